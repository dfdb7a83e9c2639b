package matrixfile

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"gonum.org/v1/gonum/mat"
)

const (
	banner = "%%MatrixMarket matrix coordinate real "

	// All of these hold [4 -1.5 0; -1.5 5 2; 0 2 6].
	lower      = banner + "symmetric\n3 3 5\n1 1 4\n2 1 -1.5\n2 2 5\n3 2 2\n3 3 6\n"
	boeingHead = "A title\n 3 1 1 1\nRSA 3 3 5\n"
	boeingBody = "1356\n12233\n"
	touching   = boeingHead + "(4I1) (5I1) (3D8.2)\n" + boeingBody + "0.40D+01-.15D+010.50D 01\n0.20+0010.60D+01\n"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want %q", err, want)
	}
}

// bundle makes a tar archive of names and contents in turn.
func bundle(files ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for k := 0; k < len(files); k += 2 {
		_ = w.WriteHeader(&tar.Header{Name: files[k], Size: int64(len(files[k+1]))})
		_, _ = w.Write([]byte(files[k+1]))
	}
	_ = w.Close()
	return out.String()
}

const column = "%%MatrixMarket matrix array real general\n3 1\n1.5\n0\n-2\n"

var sameMatrix = map[string]string{
	"lower":          lower,
	"upper":          banner + "symmetric\n3 3 5\n1 1 4\n1 2 -1.5\n2 2 5\n2 3 2\n3 3 6\n",
	"mixed, doubled": banner + "symmetric\n3 3 6\n3 3 2\n1 2 -1.5\n2 2 5\n3 2 2\n1 1 4\n3 3 4",
	"general":        banner + "general\n3 3 7\n1 1 4\n2 1 -1.5\n1 2 -1.5\n2 2 5\n3 2 2\n2 3 2\n3 3 6\n",
	"array":          "%%MatrixMarket matrix array real symmetric\n3 3\n4\n-1,5\n0\n5\n2\n6\n",
	"title and case": "\ufeffMy matrix\r\n\r\n" + strings.ToUpper(strings.ReplaceAll(lower, "\n", "\r\n\r\n")),
	"semicolons":     strings.NewReplacer(" ", ";", ".", ",", "\n", ";;\n;;\n").Replace(lower),
	"commas":         strings.ReplaceAll(lower, " ", ","),
	"tabs and notes": strings.NewReplacer(" ", "\t", "\n", "\tnote\n").Replace(lower),
	"exponents":      banner + "symmetric\n3e0 3.0 5\n1e0 1 4.0D+00\n2 1 -15d-1\n% remark\n2 2 5\n3 2 2\n3 3 6\n",
	"touching":       touching,
	"implied point":  boeingHead + "(4I1) (5I1) (5F3.1)\n" + boeingBody + " 40-15 50 20 6.\n",
	"scale factor":   boeingHead + "(4i1) (5i1) (1P,5F6.1)\n" + boeingBody + "  40.0 -15.0 5.0E0  20.0  60.0\n",
	"groups":         boeingHead + "(2(I1,1X)) (1X,5I1) (2(1X,E8.2))\n1 3\n5 6\n 12233\n 0.40E+01*-.15E+01\n 0.50E+01 0.20E+01\n 0.60E+01\n",
	"nested groups":  boeingHead + "(I1,TR2,3I1) (1(1(5I1))) (1P,F5.1,2(F5.1))\n1  356\n12233\n 40.0-15.0 50.0\n20.0060.00\n",
	"wrong widths":   "Note\n\n" + boeingHead + "\n(4I8) (5I8) (5E25.16)\n1 3 5 6\n\n1 2 2 3 3\n4.0\t-1.5 5.0 2.0 6.0\n",
	"bundle":         bundle("m/m_b.mtx", column, "m/m.txt", "notes", "m/m.mtx", lower, "m/m_coord.mtx", column),
}

func TestEveryFormGivesTheSameMatrix(t *testing.T) {
	want := mat.NewDense(3, 3, []float64{4, -1.5, 0, -1.5, 5, 2, 0, 2, 6})
	for name, text := range sameMatrix {
		if got, err := Read(strings.NewReader(text)); err != nil || !mat.Equal(got, want) || !Detect([]byte(text)) {
			t.Errorf("%s: got %v, error %v", name, got, err)
		}
	}
	if Detect([]byte("id,parent,work,scratch,output\n")) {
		t.Error("a tree file is taken for a matrix")
	}
}

func TestSkewSymmetricArray(t *testing.T) {
	got, err := Read(strings.NewReader("%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n"))
	if err != nil || !mat.Equal(got, mat.NewDense(3, 3, []float64{0, -1, -2, 1, 0, -3, 2, 3, 0})) {
		t.Errorf("got %v, error %v", got, err)
	}
}

var refusals = map[string]string{
	"the file is empty":                               "",
	"line 1: not a matrix file":                       "1 1 1\n",
	`line 1: the banner has "funny"`:                  banner + "funny\n",
	"line 1: the file ends before":                    banner + "general\n",
	"line 2: expected the numbers of rows":            banner + "general\n3 3\n",
	"line 2: the size -1×3":                           banner + "general\n-1 3 0\n",
	"line 2: a matrix with a symmetry":                banner + "symmetric\n2 3 0\n",
	"line 2: the size 1000000000×1000000000 is impl":  banner + "general\n1000000000 1000000000 1\n1 1 1\n",
	"is over the limit":                               "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
	"line 3: the file ends after 1 of the 1000000000": banner + "general\n1000000000 1000000000 1000000000\n1 1000000000 1\n",
	"line 8: the file goes on after the 5":            lower + "1 1 1\n",
	"line 3: entry (0, 1) is outside":                 banner + "general\n1 1 1\n0 1 1\n",
	`line 3: "x" is not a number`:                     banner + "general\n1 1 1\n1 1 x\n",
	"line 3: the banner calls for 3 numbers":          banner + "general\n1 1 1\n1 1 1 0\n",
	`line 3: "1,000" is ambiguous`:                    banner + "general\n1 1 1\n1 1 1,000\n",
	`found "1 1,5"`:                                   banner + "general\n1 1 1\n1 1,5\n",
	`found "1 1 1.0 D+03"`:                            banner + "general\n1 1 1\n1 1 1.0 D+03\n",
	"both (2, 1) and (1, 2) are listed":               banner + "symmetric\n2 2 2\n2 1 1\n1 2 1\n",
	"line 7: the file ends after 3 of the 5 values":   touching[:strings.LastIndex(touching, "0.20")],
	"line 5: the file ends after 2 of the 900000001":  "t\n1\nRUA 900000000 900000000 900000000\n(2I2) (2I2) (2F4.1)\n 1 2\n",
	"line 5: in the column pointers: found 2":         strings.Replace(touching, "1356", "1326", 1),
	"line 6: in the row indexes: 4 is not":            strings.Replace(touching, "12233", "12234", 1),
	"line 4: the Fortran format":                      strings.Replace(touching, "5I1", "5A1", 1),
	"(I1,E8.2)\" is not fields of one kind":           strings.Replace(touching, "5I1", "I1,E8.2", 1),
	"(9999(9999(9999I1)))\" is not":                   strings.Replace(touching, "5I1", "9999(9999(9999I1))", 1),
	"within the limit of 64 KiB for a title":          strings.Repeat("A title\n", 9000) + lower,
	"ambiguous without a decimal point":               strings.Replace(touching, "0.40D+01", "       4", 1),
	"(m/m.mtx): line 1":                               bundle("m/m.mtx", banner),
	"several matrices":                                bundle("a.mtx", lower, "b.mtx", lower),
	"holds no Matrix Market":                          bundle("notes.txt", "notes"),
}

func TestRefusalsGiveLineAndCauseInLittleMemory(t *testing.T) {
	for want, text := range refusals {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(strings.NewReader(text))
		runtime.ReadMemStats(&after)
		if wantError(t, err, want); after.TotalAlloc-before.TotalAlloc > 8<<20 {
			t.Errorf("%s: took %d bytes", want, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestEntriesSurviveGrowthAndDisorder(t *testing.T) {
	const n = 70000
	text := fmt.Appendf(nil, "%sgeneral\n%d %d %d\n", banner, n, n, n)
	for k := range n {
		i := (k+n/2)%n + 1
		text = fmt.Appendf(text, "%d %d %d\n", i, i, i)
	}
	m, err := Read(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	for i := range n {
		if m.At(i, i) != float64(i+1) {
			t.Fatalf("row %d has %v", i, m.At(i, i))
		}
	}
}

func TestMatrixTooLargeForTheMachineIsRefusedEarly(t *testing.T) {
	defer func(actual func() int64) { textio.Available = actual }(textio.Available)
	textio.Available = func() int64 { return 1 << 30 }
	for start, entry := range map[string]string{
		banner + "general\n9 9 900000000\n":                            "1 1 1\n",
		"%%MatrixMarket matrix array real general\n30000 30000\n":      "1\n",
		"t\n1\nRUA 1 1 900000000\n(2I10) (1I2) (2F4.1)\n1 900000001\n": " 1\n",
	} {
		if _, err := Read(strings.NewReader(start + strings.Repeat(entry, believable+1))); !errors.Is(err, textio.ErrMemory) {
			t.Errorf("%q: error %v", start, err)
		}
	}
}

func checkPlace(t *testing.T, err error) {
	t.Helper()
	if _, ok := errors.AsType[*textio.Error](err); err != nil && !ok {
		t.Fatalf("error %v has no place", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, texts := range []map[string]string{sameMatrix, refusals} {
		for _, text := range texts {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Read(bytes.NewReader(data))
		if checkPlace(t, err); err == nil && !Detect(data) {
			t.Fatalf("read %v from data that Detect refuses", m.Shape())
		}
	})
}
