// Package e2e tests the built commands as real processes, against a real NATS
// server on loopback. It holds nothing but tests, which need a Unix system.
//
// The build tag "compose" adds a test of deploy/compose.yaml, which needs Docker.
package e2e
