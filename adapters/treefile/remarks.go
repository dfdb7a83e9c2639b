package treefile

import (
	"fmt"
	"slices"
	"strings"
)

// maxRemarks is how many ignored columns are named, of those like ours and of the rest.
const maxRemarks = 8

// remarks are what a user should know about how a file was read.
type remarks struct {
	notes, warnings []string
	ignored         []string   // quoted headings unlike any of ours
	similar         []*heading // ignored too
}

func (m *remarks) notef(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

func (m *remarks) warnf(format string, args ...any) {
	m.warnings = append(m.warnings, fmt.Sprintf(format, args...))
}

// ignore remembers a column that is not read.
func (m *remarks) ignore(h *heading) {
	if h.match != unrelated {
		if len(m.similar) < maxRemarks && !slices.Contains(m.similar, h) {
			m.similar = append(m.similar, h)
		}
	} else if h.text != "" && len(m.ignored) <= maxRemarks {
		if quoted := fmt.Sprintf("%.40q", h.text); !slices.Contains(m.ignored, quoted) {
			m.ignored = append(m.ignored, quoted)
		}
	}
}

// hint ends an error about a missing column with the heading that may be meant for it.
func (m *remarks) hint(c column) string {
	for _, h := range m.similar {
		if h.column == c || c == colParent && h.column == colInputs {
			return fmt.Sprintf(" (if %.40q is meant, name it %s)", h.text, h.column)
		}
	}
	return ""
}

// tellUnread puts the ignored columns into words.
func (m *remarks) tellUnread() {
	for _, h := range m.similar {
		m.warnf("%.40q is ignored, though it looks like the column %s", h.text, h.column)
	}
	if len(m.ignored) > maxRemarks {
		m.ignored[maxRemarks] = "and more"
	}
	if len(m.ignored) > 0 {
		m.notef("ignoring %s", strings.Join(m.ignored, ", "))
	}
}
