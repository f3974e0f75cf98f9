package auth

import (
	"context"
	"fmt"
	"log/slog"

	"google.golang.org/grpc"

	"github.com/qanat-project/qanat/internal/traffic"
)

const (
	tokenHeader = "authorization"
	tokenScheme = "Bearer"
)

// Credentials are how a client or a worker calls a cluster. The zero value
// speaks in the clear, on loopback only.
type Credentials struct {
	TLS Files
	// Token is a client's bearer token. TokenFile, if given, holds it instead.
	Token, TokenFile string
	// Insecure allows any address without TLS, even for a token.
	Insecure bool
	// Logger hears of reloaded files. It may be nil.
	Logger *slog.Logger
}

// CheckAddresses refuses at once the addresses that a connection would refuse.
func (c Credentials) CheckAddresses(addresses ...string) error {
	if c.TLS.given() || c.Insecure {
		return nil
	}
	return checkLoopback(addresses...)
}

// DialOptions reads the files of a Client or a Worker.
func (c Credentials) DialOptions(role Role) ([]grpc.DialOption, error) {
	secured, err := transport(role, c.TLS, c.Insecure, c.Logger)
	if err != nil {
		return nil, err
	}
	options := []grpc.DialOption{grpc.WithTransportCredentials(traffic.Credentials(secured))}
	if c.Token == "" && c.TokenFile == "" {
		return options, nil
	}
	token, err := c.token()
	if err != nil {
		return nil, err
	}
	return append(options, grpc.WithPerRPCCredentials(bearer{token: token, needsTLS: c.TLS.given()})), nil
}

func (c Credentials) token() (func() string, error) {
	if c.TokenFile == "" {
		token, err := parseToken(c.Token)
		return func() string { return token }, err
	}
	file, err := load(c.Logger, func(contents [][]byte) (string, error) {
		token, err := parseToken(string(contents[0]))
		if err != nil {
			return "", fmt.Errorf("%s: %w", c.TokenFile, err)
		}
		return token, nil
	}, c.TokenFile)
	return file.get, err
}

// bearer sends a token with each call. Without TLS, it is the transport that
// keeps it on loopback.
type bearer struct {
	token    func() string
	needsTLS bool
}

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{tokenHeader: tokenScheme + " " + b.token()}, nil
}

func (b bearer) RequireTransportSecurity() bool { return b.needsTLS }
