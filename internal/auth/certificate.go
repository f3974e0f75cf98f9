package auth

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/pflag"
)

// Files name the PEM files of TLS. They are read again when they change.
type Files struct {
	// CA holds the authorities to trust: one, or two while one replaces the other.
	CA string
	// Cert and Key are a coordinator's or a worker's own. A client has none.
	Cert, Key string
}

// AddFlags defines --tls-ca, --tls-cert and --tls-key.
func (f *Files) AddFlags(flags *pflag.FlagSet, role Role) {
	flags.StringVar(&f.CA, "tls-ca", "", "use TLS, and trust the authority in `FILE`")
	flags.StringVar(&f.Cert, "tls-cert", "", fmt.Sprintf("the `FILE` with this %s's certificate", role))
	flags.StringVar(&f.Key, "tls-key", "", "the `FILE` with that certificate's key")
}

func (f Files) given() bool { return f != Files{} }

// material is what a handshake needs.
type material struct {
	authorities *x509.CertPool
	own         tls.Certificate // empty for a client
	// authorityExpiry is when the last chain of issuers behind own ends.
	authorityExpiry time.Time
}

// load reads the files of someone in the given role.
func (f Files) load(role Role, log *slog.Logger) (*reloading[material], error) {
	paths := []string{f.CA}
	if role != Client {
		paths = append(paths, f.Cert, f.Key)
	}
	if missing := slices.Index(paths, ""); missing >= 0 {
		flag := []string{"--tls-ca", "--tls-cert", "--tls-key"}[missing]
		return nil, fmt.Errorf("%s is missing; give all of --tls-ca, --tls-cert and --tls-key, or none", flag)
	}
	return load(log, func(contents [][]byte) (material, error) { return f.parse(role, contents) }, paths...)
}

func (f Files) parse(role Role, contents [][]byte) (m material, err error) {
	m.authorities = x509.NewCertPool()
	if !m.authorities.AppendCertsFromPEM(contents[0]) {
		return m, fmt.Errorf("%s holds no PEM certificate; give the cluster's ca.pem", f.CA)
	}
	if role == Client {
		return m, nil
	}
	if m.own, err = tls.X509KeyPair(contents[1], contents[2]); err != nil {
		return m, fmt.Errorf("%s and %s are not a certificate and its key: %w", f.Cert, f.Key, err)
	}
	if err := m.checkOwn(role); err != nil {
		return m, fmt.Errorf("%s cannot serve a %s that trusts %s: %w", f.Cert, role, f.CA, err)
	}
	return m, nil
}

// checkOwn finds at home what the other end of every handshake would refuse.
// It sets authorityExpiry.
func (m *material) checkOwn(role Role) error {
	if roleOf(m.own.Leaf) != role {
		return fmt.Errorf("its subject needs OU=%s, and no other role", unitOf(role))
	}
	intermediates := x509.NewCertPool()
	for _, der := range m.own.Certificate[1:] {
		certificate, err := x509.ParseCertificate(der)
		if err != nil {
			return err
		}
		intermediates.AddCert(certificate)
	}
	for _, usage := range usagesOf(role) {
		options := x509.VerifyOptions{Roots: m.authorities, Intermediates: intermediates, KeyUsages: []x509.ExtKeyUsage{usage}}
		chains, err := m.own.Leaf.Verify(options)
		if err != nil {
			return withRemedy(err)
		}
		for _, chain := range chains {
			issuers := chain[min(1, len(chain)-1):] // a certificate may be its own authority
			first := slices.MinFunc(issuers, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
			if first.NotAfter.After(m.authorityExpiry) {
				m.authorityExpiry = first.NotAfter
			}
		}
	}
	return nil
}

// unitOf is the organisational unit by which a certificate gives a role.
func unitOf(role Role) string { return "qanat-" + role.String() }

func usagesOf(role Role) []x509.ExtKeyUsage {
	if role == Coordinator {
		return []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	}
	return []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
}

// roleOf returns the role of a certificate, which the caller must verify. One
// that claims both roles has neither.
func roleOf(certificate *x509.Certificate) Role {
	claims := func(role Role) bool { return slices.Contains(certificate.Subject.OrganizationalUnit, unitOf(role)) }
	switch {
	case claims(Coordinator) == claims(Worker):
		return Stranger
	case claims(Coordinator):
		return Coordinator
	default:
		return Worker
	}
}

// withRemedy adds what to do about the usual failures of TLS.
func withRemedy(err error) error {
	var invalid x509.CertificateInvalidError
	switch {
	case errors.As(err, &x509.UnknownAuthorityError{}):
		return fmt.Errorf("%w; give the cluster's own ca.pem as --tls-ca", err)
	case errors.As(err, &x509.HostnameError{}):
		return fmt.Errorf("%w; use a name that the certificate has, or make one with this name in --hosts", err)
	case errors.As(err, &invalid) && invalid.Reason == x509.Expired:
		return fmt.Errorf("%w; renew the certificate, or set the clock right", err)
	case errors.As(err, &tls.RecordHeaderError{}):
		return fmt.Errorf("%w; the server has no TLS, so leave out --tls-ca", err)
	}
	return err
}
