package asktell

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
)

const (
	defaultPort   = "50051"
	tokenVariable = "ASKTELL_TOKEN"
	longestToken  = 4096
)

var (
	addressForm = regexp.MustCompile(
		`^(?:(https?)://)?(\[[0-9A-Fa-f:.]+\]|[\w.-]*[A-Za-z_.-][\w.-]*)(?::([0-9]{1,5}))?/?$`)
	tokenForm = regexp.MustCompile(`^[!-~]+$`)
)

type endpoint struct {
	address string
	token   string
	tls     *tls.Config // nil without TLS
}

func newEndpoint(address string, config Config) (endpoint, error) {
	parts := addressForm.FindStringSubmatch(strings.TrimSpace(address))
	if parts != nil && parts[3] == "" {
		parts[3] = defaultPort
	}
	if parts == nil || !isPort(parts[3]) {
		return endpoint{}, errorf(ErrInput,
			"address: expected HOST:PORT, such as 127.0.0.1:%s; got %q", defaultPort, address)
	}
	scheme, host, port := parts[1], parts[2], parts[3]
	if scheme == "http" && config.CAFile != "" {
		return endpoint{}, errorf(ErrInput,
			"address: expected no http:// with a ca, which means TLS; got %q", address)
	}
	token, err := readToken(config.Token)
	if err != nil {
		return endpoint{}, err
	}
	e := endpoint{address: host + ":" + port, token: token}
	exposesToken := token != "" && scheme == "" && !isLoopback(host)
	if scheme == "https" || config.CAFile != "" || exposesToken {
		e.tls = &tls.Config{}
	}
	if config.CAFile != "" {
		e.tls.RootCAs, err = readRoots(config.CAFile)
	}
	return e, err
}

func (e endpoint) String() string {
	if e.tls == nil {
		return e.address + " (without TLS)"
	}
	return e.address + " (with TLS)"
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// isLoopback trusts no name but localhost: what the others resolve to can change.
func isLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

func readToken(token string) (string, error) {
	source := "token"
	if token == "" {
		source, token = tokenVariable, os.Getenv(tokenVariable)
	}
	if token == "" {
		return "", nil
	}
	token = strings.TrimSpace(token)
	if !tokenForm.MatchString(token) || len(token) > longestToken {
		return "", errorf(ErrInput,
			"%s: expected one word of 1 to 4,096 ASCII letters, digits and punctuation", source)
	}
	return token, nil
}

func readRoots(path string) (*x509.CertPool, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		kind := ErrInput
		if errors.Is(err, fs.ErrNotExist) {
			kind = ErrNotFound
		}
		return nil, errorf(kind, "ca %q cannot be read: %v", path, errors.Unwrap(err))
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(strings.TrimPrefix(string(text), "\ufeff"))) {
		return nil, errorf(ErrInput, "ca %q: expected a PEM certificate; got none", path)
	}
	return roots, nil
}
