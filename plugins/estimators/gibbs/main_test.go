package main

import (
	"testing"

	"github.com/lossim/lossim/internal/engine"
	"github.com/lossim/lossim/internal/rig"
)

func TestAgreesWithEnumeration(t *testing.T) {
	rig.Estimator{Plugin: gibbs{}, Settings: engine.Settings{Work: 2e6}}.HoldAgainstEnumeration(t, rig.Systems(), 200)
}
