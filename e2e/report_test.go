package e2e

import "testing"

func TestReportTranscripts(t *testing.T) { runTranscripts(t, "report") }
