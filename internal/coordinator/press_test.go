package coordinator

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

func TestStalledTenantHoldsUpOnlyItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPress(DefaultMemory)
		take := func(tenant string, want codes.Code) func() {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			done, err := p.awaitTurn(ctx, tenant)
			if status.Code(err) != want {
				t.Fatalf("%s got %v, want %s", tenant, err, want)
			}
			return done
		}
		var done func()
		for range 4 {
			done = take("north", codes.OK)
		}
		take("north", codes.DeadlineExceeded)
		take("south", codes.OK)
		done()
		take("north", codes.OK)
	})
}
