package auth

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"

	middleware "github.com/grpc-ecosystem/go-grpc-middleware/v2"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// Config is a coordinator's security. The zero value lets anyone on loopback do
// anything.
type Config struct {
	TLS Files
	// Tokens names the file of the hashes of clients' tokens.
	Tokens string
	// Insecure allows any address without TLS.
	Insecure bool
	// Logger may be nil, for silence.
	Logger *slog.Logger
}

// CheckAddresses refuses addresses off loopback, unless there is TLS or Insecure.
func (cfg Config) CheckAddresses(addresses ...string) error {
	return Credentials{TLS: cfg.TLS, Insecure: cfg.Insecure}.CheckAddresses(addresses...)
}

// Policy admits a coordinator's callers. A nil *Policy has no security at all.
type Policy struct {
	transport credentials.TransportCredentials
	certified bool               // whether there is TLS, and so certificates
	tokens    *reloading[grants] // nil only if not certified
	log       *slog.Logger
}

// NewPolicy reads the files of cfg. Every error is the fault of cfg.
func NewPolicy(cfg Config) (*Policy, error) {
	p := &Policy{certified: cfg.TLS.given(), log: orSilent(cfg.Logger)}
	var err error
	if p.transport, err = transport(Coordinator, cfg.TLS, cfg.Insecure, p.log); err != nil {
		return nil, err
	}
	switch {
	case cfg.Tokens == "" && p.certified:
		return nil, errors.New("TLS needs --tokens too, or no client could be told from a stranger; 'qanat certs' makes tokens.txt")
	case cfg.Tokens == "":
		return p, nil
	case !p.certified:
		p.log.Warn("with tokens but no TLS, anyone who can connect may act as a worker or a coordinator")
	}
	if p.tokens, err = loadGrants(cfg.Tokens, p.log); err != nil {
		return nil, err
	}
	return p, nil
}

// PeerDialOptions are those with which a coordinator calls another. They always
// include transport credentials.
func (p *Policy) PeerDialOptions() []grpc.DialOption {
	if p == nil {
		return []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())}
	}
	return []grpc.DialOption{grpc.WithTransportCredentials(p.transport)}
}

// ServerOptions secure a server. Interceptors of later options see only the
// calls that were admitted.
func (p *Policy) ServerOptions() []grpc.ServerOption {
	switch {
	case p == nil:
		return nil
	case p.tokens == nil:
		return []grpc.ServerOption{grpc.Creds(p.transport)}
	}
	return []grpc.ServerOption{grpc.Creds(p.transport), grpc.ChainUnaryInterceptor(p.unary), grpc.ChainStreamInterceptor(p.stream)}
}

func (p *Policy) unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	caller, err := p.admit(ctx, info.FullMethod)
	if err != nil {
		return nil, err
	}
	return handle(WithCaller(ctx, caller), request)
}

func (p *Policy) stream(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	caller, err := p.admit(stream.Context(), info.FullMethod)
	if err != nil {
		return err
	}
	return handle(server, &middleware.WrappedServerStream{ServerStream: stream, WrappedContext: WithCaller(stream.Context(), caller)})
}

// rule says who may use a service.
type rule struct {
	roles []Role
	needs string // the credential, in words
}

func ruleOf(service string) rule {
	switch service {
	case "qanat.v1.JobService":
		return rule{[]Role{Client, Admin}, "a token (--token-file or QANAT_TOKEN)"}
	case "qanat.v1.ClusterService":
		return rule{[]Role{Admin}, "an admin's token (--token-file or QANAT_TOKEN)"}
	case "qanat.v1.WorkerService":
		return rule{[]Role{Worker}, "a worker's certificate"}
	case "qanat.peer.v1.RaftService":
		return rule{[]Role{Coordinator}, "a coordinator's certificate"}
	case "grpc.health.v1.Health", "grpc.reflection.v1.ServerReflection", "grpc.reflection.v1alpha.ServerReflection":
		return rule{roles: []Role{Stranger, Client, Admin, Worker, Coordinator}}
	default:
		return rule{needs: "a right that nobody has"}
	}
}

// admit returns the caller of a method, or the status that refuses it.
func (p *Policy) admit(ctx context.Context, method string) (Caller, error) {
	service, _, _ := strings.Cut(strings.TrimPrefix(method, "/"), "/")
	rule := ruleOf(service)
	caller, err := p.identify(ctx)
	switch {
	case err != nil:
	case slices.Contains(rule.roles, caller.Role):
		return caller, nil
	case caller.Role != Stranger:
		err = status.Errorf(codes.PermissionDenied, "%s needs %s, and these credentials have the role %s", service, rule.needs, caller.Role)
	case !p.certified && (slices.Contains(rule.roles, Worker) || slices.Contains(rule.roles, Coordinator)):
		return Caller{Role: rule.roles[0]}, nil // there are no certificates to ask for
	default:
		err = status.Errorf(codes.Unauthenticated, "%s needs %s", service, rule.needs)
	}
	from, _ := peer.FromContext(ctx)
	p.log.Warn("call refused", "method", method, "from", from.Addr.String(), "cause", status.Convert(err).Message())
	return Caller{}, err
}

// identify goes by the token if there is one, and otherwise by the certificate.
func (p *Policy) identify(ctx context.Context) (Caller, error) {
	if headers := metadata.ValueFromIncomingContext(ctx, tokenHeader); len(headers) > 0 {
		scheme, token, _ := strings.Cut(headers[0], " ")
		if len(headers) > 1 || !strings.EqualFold(scheme, tokenScheme) || token == "" {
			return Caller{}, status.Error(codes.Unauthenticated, `send one header "authorization: Bearer TOKEN"`)
		}
		caller, found := p.tokens.get().find(token)
		if !found {
			return Caller{}, status.Error(codes.Unauthenticated, "the cluster does not know this token; check it, or ask the operator for a new one")
		}
		return caller, nil
	}
	if from, ok := peer.FromContext(ctx); ok {
		if secured, ok := from.AuthInfo.(credentials.TLSInfo); ok {
			return Caller{Role: verifiedRole(secured.State)}, nil
		}
	}
	return Caller{}, nil
}
