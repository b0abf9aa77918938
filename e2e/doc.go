// Package e2e tests the built programs from outside.
package e2e
