package daemon

import (
	"errors"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"
)

// SizeVar defines a flag that takes a number of bytes, such as 500MB or 4GiB.
func SizeVar(flags *pflag.FlagSet, bytes *int64, name string, byDefault, least int64, usage string) {
	*bytes = byDefault
	flags.Func(name, fmt.Sprintf("%s (default %s)", usage, humanize.IBytes(uint64(byDefault))), func(text string) error {
		size, err := humanize.ParseBytes(text)
		switch {
		case err != nil || size > math.MaxInt64:
			return errors.New("give a size such as 500MB or 4GiB")
		case int64(size) < least:
			return fmt.Errorf("give at least %s", humanize.IBytes(uint64(least)))
		}
		*bytes = int64(size)
		return nil
	})
}
