package auth

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
)

const (
	hashPrefix     = "sha256:"
	maxLabelLength = 63
)

// grant is one line of a tokens file. Tokens are long and random, so a fast
// hash with no salt keeps them safe.
type grant struct {
	caller Caller
	hash   [sha256.Size]byte
}

func newGrant(caller Caller, token string) grant {
	return grant{caller: caller, hash: sha256.Sum256([]byte(token))}
}

func (g grant) String() string {
	return fmt.Sprintf("%s %s %s%x", g.caller.Role, g.caller.Tenant, hashPrefix, g.hash)
}

type grants []grant

// find takes a time that does not depend on how much of a hash matches.
func (gs grants) find(token string) (caller Caller, found bool) {
	hash := sha256.Sum256([]byte(token))
	for _, g := range gs {
		if subtle.ConstantTimeCompare(g.hash[:], hash[:]) == 1 {
			caller, found = g.caller, true
		}
	}
	return caller, found
}

func loadGrants(path string, log *slog.Logger) (*reloading[grants], error) {
	return load(log, func(contents [][]byte) (grants, error) { return parseGrants(path, string(contents[0])) }, path)
}

// parseGrants reads a tokens file. Its errors never quote a line, which might
// hold a token by mistake.
func parseGrants(path, text string) (grants, error) {
	if text == "" {
		return nil, fmt.Errorf("%s is empty; give the tokens.txt that 'qanat certs' makes", path)
	}
	var all grants
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		g, err := parseGrant(fields)
		if err == nil && slices.ContainsFunc(all, func(earlier grant) bool { return earlier.hash == g.hash }) {
			err = errors.New("an earlier line has the same hash; give each line a token of its own")
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, err)
		}
		all = append(all, g)
	}
	return all, nil
}

func parseGrant(fields []string) (grant, error) {
	if len(fields) != 3 {
		return grant{}, errors.New("write ROLE TENANT sha256:HASH, as in the tokens.txt that 'qanat certs' makes")
	}
	caller := Caller{Tenant: fields[1]}
	switch fields[0] {
	case Client.String():
		caller.Role = Client
	case Admin.String():
		caller.Role = Admin
	default:
		return grant{}, errors.New("the role is unknown; give client or admin")
	}
	if err := checkTenant(caller.Tenant); err != nil {
		return grant{}, err
	}
	digits, prefixed := strings.CutPrefix(fields[2], hashPrefix)
	hash, err := hex.DecodeString(digits)
	if !prefixed || err != nil || len(hash) != sha256.Size {
		return grant{}, errors.New("the hash is not sha256: and 64 hexadecimal digits; give the token's SHA-256, never the token")
	}
	return grant{caller: caller, hash: [sha256.Size]byte(hash)}, nil
}

func checkTenant(name string) error {
	if !isLabel(name) {
		return fmt.Errorf("a tenant's name must be 1 to %d of a-z, 0-9, - and _", maxLabelLength)
	}
	return nil
}

// isLabel reports whether text is fit for a file's name or a part of a host's.
func isLabel(text string) bool {
	return text != "" && len(text) <= maxLabelLength && strings.Trim(text, "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
}

// parseToken returns the one token in text.
func parseToken(text string) (string, error) {
	token := strings.TrimSpace(text)
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", errors.New("a token is one word of printable ASCII; give one from a .token file of 'qanat certs'")
	}
	return token, nil
}
