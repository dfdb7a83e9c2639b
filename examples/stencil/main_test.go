package main

import "testing"

func TestBothWaysAgreeAndOnlyOneKeepsToTheBudget(t *testing.T) {
	planned, err := withBonsai()
	if err != nil {
		t.Fatal(err)
	}
	if plain := withErrgroup(); planned.energy != plain.energy || planned.peak > budget || plain.peak < 5*budget {
		t.Errorf("Bonsai: %v; errgroup: %v", planned, plain)
	}
}
