package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// SettingError is a wrong address or credential.
type SettingError struct{ text string }

func (e *SettingError) Error() string { return e.text }

func badSetting(format string, args ...any) error { return &SettingError{fmt.Sprintf(format, args...)} }

// link is a connection that comes back by itself.
type link struct {
	conn *nats.Conn
	js   jetstream.JetStream
	// name is the address without its credentials.
	name string
	say  func(string)
	// life ends, with the cause, when the connection is lost for good.
	life context.Context
	end  context.CancelCauseFunc

	lock sync.Mutex
	// stretch ends when the connection is made anew: the server may have forgotten anything.
	stretch    context.Context
	endStretch context.CancelFunc
	stores     *stores // nil if they need opening
}

func connect(ctx context.Context, address, role string, say func(string)) (*link, error) {
	name, err := publicName(address)
	if err != nil {
		return nil, err
	}
	options, err := credentials()
	if err != nil {
		return nil, err
	}
	l := &link{name: name, say: say}
	l.life, l.end = context.WithCancelCause(context.Background())
	l.startStretch()
	if l.conn, err = nats.Connect(address, append(options, l.options(role)...)...); err != nil {
		return nil, l.explain(err)
	}
	if l.js, err = jetstream.New(l.conn, jetstream.WithPublishAsyncTimeout(patience), jetstream.WithPublishAsyncMaxPending(1<<20)); err == nil {
		_, err = l.open(ctx)
	}
	if err != nil {
		defer l.close()
		return nil, cmp.Or(ctx.Err(), l.explain(err))
	}
	return l, nil
}

func (l *link) options(role string) []nats.Option {
	return []nats.Option{
		nats.Name("lossim " + role), nats.Timeout(patience), nats.PingInterval(2 * patience),
		nats.MaxReconnects(-1), nats.ReconnectWait(beat), nats.NoCallbacksAfterClientClose(),
		// What was held back could reach the server after its job has been cleared away.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { l.say("lost the NATS server at " + l.name + "; waiting for it to come back") }),
		nats.ReconnectHandler(func(*nats.Conn) {
			l.say("the NATS server is back")
			l.startStretch()
		}),
		nats.ClosedHandler(func(conn *nats.Conn) { l.end(l.explain(cmp.Or(conn.LastError(), nats.ErrConnectionClosed))) }),
		// Anything else shows as a request that fails, and is tried again.
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) {
				l.end(badSetting("the NATS server at %s does not allow this user all that lossim needs: %v", l.name, err))
			}
		}),
	}
}

func (l *link) close() {
	l.end(nil)
	if l.conn.IsConnected() {
		_ = l.conn.FlushTimeout(beat) // what is lost is redelivered, or expires
	}
	l.conn.Close()
}

func (l *link) startStretch() {
	l.lock.Lock()
	defer l.lock.Unlock()
	if l.endStretch != nil {
		l.endStretch()
	}
	l.stretch, l.endStretch = context.WithCancel(l.life)
	l.stores = nil
}

func (l *link) currentStretch() context.Context {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.stretch
}

func (l *link) open(ctx context.Context) (*stores, error) {
	l.lock.Lock()
	s := l.stores
	l.lock.Unlock()
	if s != nil {
		return s, nil
	}
	return l.reopen(ctx)
}

// reopen is for after a failure: somebody may have deleted the stores.
func (l *link) reopen(ctx context.Context) (*stores, error) {
	s, err := openStores(ctx, l.js)
	if err != nil {
		return nil, err
	}
	l.lock.Lock()
	defer l.lock.Unlock()
	l.stores = s
	return s, nil
}

func (l *link) explain(err error) error {
	switch text := strings.ToLower(err.Error()); {
	case l.life.Err() != nil:
		return context.Cause(l.life)
	case strings.Contains(text, "authorization"), strings.Contains(text, "authentication"):
		return badSetting("the NATS server at %s refused the credentials (%v); check the user and password in the address, "+
			"or NATS_USER and NATS_PASSWORD, NATS_TOKEN, NATS_CREDS or NATS_NKEY", l.name, err)
	case strings.Contains(text, "tls"), strings.Contains(text, "x509"), strings.Contains(text, "certificate"), errors.Is(err, nats.ErrSecureConnWanted):
		return badSetting("no secure connection to the NATS server at %s: %v; check NATS_CA, NATS_CERT and NATS_KEY", l.name, err)
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return fmt.Errorf("the NATS server at %s offers no JetStream; start it with -js, and allow JetStream for this account", l.name)
	case l.conn == nil:
		return fmt.Errorf("no NATS server answers at %s (%w); start one with `nats-server -js`, or mend the address", l.name, err)
	}
	return fmt.Errorf("the NATS server at %s: %w", l.name, err)
}

// publicName returns the servers without their user info. Its error quotes nothing,
// since in a malformed address any part may be the password.
func publicName(address string) (string, error) {
	var names []string
	for server := range strings.SplitSeq(address, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(address, "://") && !strings.Contains(address, ",") {
			server = "nats://" + server
		}
		u, err := url.Parse(server)
		if err != nil || u.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) ||
			strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return "", badSetting("this is not a NATS address; write nats://HOST or nats://HOST:PORT, " +
				"and put a password with punctuation in NATS_PASSWORD, or percent-encode it")
		}
		names = append(names, u.Scheme+"://"+u.Host)
	}
	return strings.Join(names, ","), nil
}

// credentials reads the variables of NATS's own command line.
func credentials() (options []nats.Option, err error) {
	for _, name := range []string{"NATS_CREDS", "NATS_NKEY", "NATS_CA", "NATS_CERT", "NATS_KEY"} {
		// The value is not shown: it may be the secret itself, in the place of its file's name.
		if _, err := os.ReadFile(os.Getenv(name)); err != nil && os.Getenv(name) != "" {
			return nil, badSetting("%s does not name a file that can be read: %v", name, errors.Unwrap(err))
		}
	}
	if user, password := os.Getenv("NATS_USER"), os.Getenv("NATS_PASSWORD"); password != "" {
		options = append(options, nats.UserInfo(user, password))
	} else if token := cmp.Or(os.Getenv("NATS_TOKEN"), user); token != "" {
		options = append(options, nats.Token(token))
	}
	if path := os.Getenv("NATS_CREDS"); path != "" {
		options = append(options, nats.UserCredentials(path))
	} else if path := os.Getenv("NATS_NKEY"); path != "" {
		option, err := nats.NkeyOptionFromSeed(path)
		if err != nil {
			return nil, badSetting("NATS_NKEY does not name a file with a user's seed: %v", err)
		}
		options = append(options, option)
	}
	if path := os.Getenv("NATS_CA"); path != "" {
		options = append(options, nats.RootCAs(path))
	}
	switch cert, key := os.Getenv("NATS_CERT"), os.Getenv("NATS_KEY"); {
	case cert != "" && key != "":
		options = append(options, nats.ClientCert(cert, key))
	case cert != "" || key != "":
		return nil, badSetting("NATS_CERT and NATS_KEY go together; set both")
	}
	return options, nil
}

// pause returns false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// notices says a thing again only after a while.
type notices struct {
	say  func(string)
	lock sync.Mutex
	said map[string]time.Time
}

func (n *notices) sayRarely(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	n.lock.Lock()
	defer n.lock.Unlock()
	for old, at := range n.said {
		if time.Since(at) > time.Minute {
			delete(n.said, old)
		}
	}
	if _, said := n.said[text]; !said {
		n.said[text] = time.Now()
		n.say(text)
	}
}

func newNotices(say func(string)) *notices { return &notices{say: say, said: map[string]time.Time{}} }
