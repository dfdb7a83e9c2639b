package folder

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func parse(text []byte) (*Contents, error) {
	s, err := Folder(filepath.Join("testdata", "none")).Read()
	if err != nil {
		return nil, err
	}
	return s, s.read(bytes.NewReader(text))
}

func fixture(tb testing.TB) []byte {
	text, err := os.ReadFile("testdata/journal-v1.jsonl")
	if err != nil {
		tb.Fatal(err)
	}
	return text
}

func TestVersion1(t *testing.T) {
	s, err := parse(fixture(t))
	want := "map[a41f4fee9c832929b46940c8:{a41f4fee9c832929b46940c8 {688884 0e088999fe7fb4f5} true []}] " +
		"[{564fb2e695f9 count[a.txt] 288892 {7880704 688884 0.5} false  }] [{/data/caf\xe9.txt {688884 0e088999fe7fb4f5}  }]"
	if got := fmt.Sprint(s.Outputs, s.Measurements, s.Deliveries); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
	if _, err := parse([]byte(`{"version":3}` + "\n")); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("a later version gave %v", err)
	}
}

func TestVersion2(t *testing.T) {
	text, errText := os.ReadFile("testdata/journal-v2.jsonl")
	s, err := parse(text)
	want := "2 map[a41f4fee9c832929b46940c8:{a41f4fee9c832929b46940c8 {9 0e088999fe7fb4f5} false [a41f4fee9c832929b46940c8.bam notes]}] " +
		"[{564fb2e695f9 map[a] 70000 {7880704 9 0.5} false a41f4fee9c832929b46940c8 1f2e3d4c}] [{/data/a.notes {4 0e088999fe7fb4f5} /data/a.bam ../../a.notes}] " +
		"map[ref.fa:{ref.fa 70000 1797979869187579912 e3b0 5b0f1c2d3e4f5a6b 9c1185a5c5e9fc54 true 9c1185a5c5e9fc54}]"
	if got := fmt.Sprint(s.Version, s.Outputs, s.Measurements, s.Deliveries, s.Inputs); errText != nil || err != nil || got != want {
		t.Errorf("got %s, %v, %v", got, errText, err)
	}
	if s, _ := parse(bytes.Replace(text, []byte(`"notes"`), []byte(`"../notes"`), 1)); len(s.Outputs) > 0 {
		t.Errorf("accepted %v", s.Outputs)
	}
}

func TestAJournalMayEndAtAnyByte(t *testing.T) {
	text := fixture(t)
	for end := range text {
		torn := append(text[:end:end], make([]byte, end%3)...) // a power cut may leave zeros
		s, err := parse(torn)
		if whole := bytes.Count(torn, []byte("\n")); err != nil || len(s.Outputs) != whole/3 {
			t.Fatalf("with %d bytes: %+v, %v", end, s, err)
		}
		if end%100 > 0 { // rewriting waits for the disk
			continue
		}
		dir := Folder(t.TempDir())
		if err := errors.Join(os.Mkdir(dir.join(stateDir), 0o777), os.WriteFile(dir.join(stateDir, mainJournal), torn, 0o666)); err != nil {
			t.Fatal(err)
		}
		j, err := dir.Rewrite(s)
		if err != nil || j.Append(Entry{Output: &Output{Key: "next"}}) != nil || j.Close() != nil {
			t.Fatal(err)
		}
		if after, err := dir.Read(); err != nil || len(after.Outputs) != len(s.Outputs)+1 {
			t.Fatalf("with %d bytes, the next line was lost: %+v, %v", end, after, err)
		}
	}
}

func TestLogsHaveSafeAndDistinctNames(t *testing.T) {
	seen := map[string]bool{}
	for _, task := range []string{"a", "a_b", "a b", "a[b]", "a[../../b]", "..", "é", "è", strings.Repeat("x", 300), strings.Repeat("x", 301)} {
		log := Folder("w").Log(task)
		if seen[log] || filepath.Dir(log) != filepath.Join("w", logsDir) || len(filepath.Base(log)) > 200 {
			t.Errorf("%q has the log %s", task, log)
		}
		seen[log] = true
	}
}

func FuzzJournal(f *testing.F) {
	f.Add(fixture(f))
	f.Fuzz(func(t *testing.T, text []byte) {
		s, _ := parse(text)
		for _, m := range s.Measurements {
			if !m.Valid() {
				t.Fatalf("accepted %+v", m)
			}
		}
	})
}
