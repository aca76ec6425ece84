//go:build browser && unix

package report_test

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"testing"
	"time"

	"turboband/internal/testkit"
)

// tab is a page of headless Chromium. It is driven by the DevTools protocol
// over a pair of pipes, so that no port is opened.
type tab struct {
	t       *testing.T
	send    *os.File
	receive *bufio.Reader
	session string
	lastID  int
	loaded  bool
	// What the page has asked for and complained of since it was opened.
	requests, complaints []string
}

// newTab skips the test if there is no Chromium.
func newTab(t *testing.T) *tab {
	var path string
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if found, err := exec.LookPath(name); err == nil {
			path = found
		}
	}
	if path == "" {
		t.Skip("there is no chromium, chromium-browser or google-chrome on the PATH")
	}
	theirIn, send, err := os.Pipe()
	testkit.Must(t, err)
	receive, theirOut, err := os.Pipe()
	testkit.Must(t, err)
	// The sandbox cannot start in a container. No host name resolves.
	cmd := exec.Command(path, "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
		"--hide-scrollbars", "--remote-debugging-pipe", "--disable-background-networking", "--disable-component-update",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+t.TempDir())
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	testkit.Must(
		t,
		errors.Join(cmd.Start(), theirIn.Close(), theirOut.Close(), receive.SetDeadline(time.Now().Add(8*time.Minute))),
	)
	t.Cleanup(func() {
		defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
		_ = send.Close()
		_ = cmd.Wait()
		_ = receive.Close() // It exits when its pipe closes.
	})

	b := &tab{t: t, send: send, receive: bufio.NewReader(receive)}
	target := b.call("Target.createTarget", `{"url":"about:blank"}`).TargetID
	b.session = b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId":%q,"flatten":true}`, target)).SessionID
	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", "{}")
	}
	return b
}

// answer has the fields of every answer that the tests read.
type answer struct {
	TargetID, SessionID string
	Data                []byte
	Result              struct{ Value json.RawMessage }
}

// next reads one message, and notes it if it is an event.
func (b *tab) next() (id int, a answer) {
	text, err := b.receive.ReadBytes(0)
	testkit.Must(b.t, err)
	var m struct {
		ID     int
		Method string
		Params struct{ Request struct{ URL string } }
		Result answer
		Error  json.RawMessage
	}
	testkit.Must(b.t, json.Unmarshal(text[:len(text)-1], &m))
	if m.Error != nil {
		b.t.Fatalf("Chromium answered %s", m.Error)
	}
	switch m.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Network.requestWillBeSent":
		b.requests = append(b.requests, m.Params.Request.URL)
	case "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown":
		b.complaints = append(b.complaints, string(text))
	case "Page.javascriptDialogOpening":
		b.t.Fatalf("a script ran: %s", text)
	}
	return m.ID, m.Result
}

func (b *tab) call(method, params string) answer {
	b.lastID++
	text, err := json.Marshal(struct {
		ID      int             `json:"id"`
		Session string          `json:"sessionId,omitempty"`
		Method  string          `json:"method"`
		Params  json.RawMessage `json:"params"`
	}{b.lastID, b.session, method, json.RawMessage(params)})
	testkit.Must(b.t, err)
	_, err = b.send.Write(append(text, 0))
	testkit.Must(b.t, err)
	for {
		if id, a := b.next(); id == b.lastID {
			return a
		}
	}
}

// open loads a file, and returns its address.
func (b *tab) open(path string) string {
	address := (&url.URL{Scheme: "file", Path: path}).String()
	b.loaded = false
	b.requests = nil
	b.complaints = nil
	for b.call("Page.navigate", fmt.Sprintf(`{"url":%q}`, address)); !b.loaded; {
		b.next()
	}
	return address
}

func (b *tab) resize(width int) {
	b.call("Emulation.setDeviceMetricsOverride",
		fmt.Sprintf(`{"width":%d,"height":800,"deviceScaleFactor":1,"mobile":false}`, width))
}

// count evaluates an expression whose value is a whole number.
func (b *tab) count(expression string) (n int) {
	testkit.Must(
		b.t,
		json.Unmarshal(b.call("Runtime.evaluate", fmt.Sprintf(`{"expression":%q}`, expression)).Result.Value, &n),
	)
	return n
}
