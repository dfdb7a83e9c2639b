package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bonsai-sched/bonsai/internal/compat"
)

func TestReleasedFlags(t *testing.T) {
	var lines []string
	var list func(*cobra.Command)
	list = func(cmd *cobra.Command) {
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		lines = append(lines, cmd.CommandPath())
		cmd.InheritedFlags() // merges them into Flags
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			flag := cmd.CommandPath() + " --" + f.Name
			if f.NoOptDefVal == "" {
				flag += " VALUE"
			}
			lines = append(lines, flag)
			if f.Shorthand != "" {
				lines = append(lines, flag+" is also -"+f.Shorthand)
			}
			if kind := f.Value.Type(); strings.HasSuffix(kind, "Slice") || strings.HasSuffix(kind, "Array") {
				lines = append(lines, flag+" may be repeated")
			}
		})
		for _, sub := range cmd.Commands() {
			list(sub)
		}
	}
	list(newRootCommand())
	compat.Check(t, "flags", lines)
}
