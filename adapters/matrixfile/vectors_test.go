package matrixfile

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var sameColumn = []string{
	"\t1.5\n\t0\n\t-2\n", "row;\n1,5;\n0;\n-2;\n",
	column, "1.5\n0\n-2", "1.5 0 -2\n", "1.5,0,-2\n", "Loads\r\n\r\nb\r\n1,5\r\n0\r\n-2\r\n", "1,50E+00\n0,00E+00\n-2,00E+00\n",
	"# saved\n15D-1;left\n0;middle\n-2;right\n", ",b\n0,1.5\n1,0\n2,-2\n",
	",0\n0,1.5\n1,0\n2,-2\n", "\t0\r\n0\t1.5\r\n1\t0\r\n2\t-2\r\n", "Load, kN\n1,5\n0\n-2\n",
	"\"\",\"x\"\n\"1\",1.5\n\"2\",0\n\"3\",-2\n", "\"x\"\n\"1\" 1.5\n\"2\" 0\n\"3\" -2\n",
	"0\n1.5\n0.0\n-2.0\n", "     0\n0  1.5\n1  0.0\n2 -2.0\n", "0,1,2\n1.5,0.0,-2.0\n", "x\n1 1.5\n2 0\n3 -2\n",
	"[1.5, 0, -2]", "[[1.5], [0], [-2]]", `{"0":1.5,"1":0.0,"2":-2.0}`, `{"b":{"0":1.5,"1":0.0,"2":-2.0}}`, `[{"0":1.5},{"0":0.0},{"0":-2.0}]`,
	`{"0":{"b":1.5},"1":{"b":0.0},"2":{"b":-2.0}}`, `{"name":null,"index":[0,1,2],"data":[1.5,0.0,-2.0]}`,
	`{"columns":[0],"index":[0,1,2],"data":[[1.5],[0.0],[-2.0]]}`,
	"%%MatrixMarket vector coordinate real general\n3 2\n3 -2\n1 1.5\n",
	bundle("m/m.mtx", lower, "m/m_b.mtx", column),
	boeingHead + "(4I1) (5I1) (5F2.0) (3F4.1)\nF   1 0\n" + boeingBody + "1.1.1.1.1.\n 1.5 0.0-2.0\n",
}

func TestEveryFormGivesTheSameRightHandSide(t *testing.T) {
	for _, text := range sameColumn {
		if got, err := ReadRightHandSides(strings.NewReader(text), 3); err != nil || !mat.Equal(got, mat.NewVecDense(3, []float64{1.5, 0, -2})) {
			t.Errorf("%.80q: got %v, error %v", text, got, err)
		}
	}
	for _, text := range []string{"1.5,2\n3,4\n", "1,5;2\n3;4\n", "a\tb\n1,5\t2\n3\t4\n", "1.5, 2\n3, 4\n", "Index of loads\n1.5 2\n3 4\n",
		"1.5,,2\n3,,4\n", ",a,b\n,1.5,2\n,3,4\n", "0,1\n1.5,2.0\n3.0,4.0\n", "[[1.5, 2], [3, 4]]", `{"0":{"0":1.5,"1":3},"1":{"0":2,"1":4}}`, `{"a":[1.5,3],"b":[2,4]}`} {
		if got, err := ReadRightHandSides(strings.NewReader(text), 2); err != nil || !mat.Equal(got, mat.NewDense(2, 2, []float64{1.5, 2, 3, 4})) {
			t.Errorf("%q: got %v, error %v", text, got, err)
		}
	}
}

func TestBadRightHandSides(t *testing.T) {
	for want, text := range map[string]string{
		"no numbers": "b\n", "has 3 rows, but the right-hand side is 2×1": "1\n2\n", "line 4: the file goes on": "1\n2\n3\n4\n",
		"line 2: found 1 numbers": "1 2\n3\n4 5\n", "line 2: the right-hand side has NaN": "1\nnan\n3\n",
		"line 1: the comma is ambiguous": "1,5\n2,5\n3,5\n", `line 2: "n/a" is not`: "1\nn/a\n3\n",
		"line 2: the numbers are in other columns": "1;\n;1\n1;\n", "above line 2 as a title": "n/a\n1\n2\n",
		"line 1: a number has a no-break space": "1\u00a0000\n2\u00a0000\n3\u00a0000\n",
		`line 1: "1,000" is ambiguous`:          strings.Repeat("1.5,\"1,000\"\n", 3),
		"must be real":                          "%%MatrixMarket matrix array complex general\n3 1\n1 0\n1 0\n1 0\n",
		"holds no right-hand side":              bundle("m/m.mtx", lower),
		"stores no right-hand side":             boeingHead + "(4I1) (5I1) (5F2.0)\n" + boeingBody + "1.1.1.1.1.\n",
		"line 5: the file goes on":              "0\n1\n2\n3\n4\n", "found 1 numbers, where the first list has 2": "[[1, 2], [3], [4, 5]]",
		"a value is null": "[1, null, 3]", `"2" comes after "10"`: `{"1": 1, "10": 1, "2": 1}`,
		"keys differ":                           `[{"a": 1, "b": 2}, {"b": 2, "a": 1}, {"a": 1, "b": 2}]`,
		`line 2: "NA" is not`:                   "a,b,c\n7.5,NA,1\n8,NA,2\n9,NA,3\n",
		"line 2: the first column holds labels": "\"\",\"x\"\n\"2\",9.5\n\"5\",7.5\n\"7\",8.5\n",
		"without an index":                      ",0\n10,9.5\n4,1.5\n7,2.5\n",
		"labels may only follow":                "left,1.5\nmiddle,0\nright,-2\n",
		"line 2: the comma is ambiguous":        "b\n" + strings.Repeat("1.234,5\n", 3),
		"has thousands separators":              strings.Repeat("1,234.5\t2\n", 3),
		"a space between its thousands":         strings.Repeat("1 234,5;2\n", 3),
	} {
		_, err := ReadRightHandSides(strings.NewReader(text), 3)
		wantError(t, err, want)
	}
}

func TestPermutationsCountFromZeroOrOne(t *testing.T) {
	for _, text := range []string{
		"2\n0\n1\n", "0\n2\n0\n1\n", "0\n3\n1\n2\n", "[2, 0, 1]", "3\n1\n2\n", "3 1 2", "3,1,2", "order\n3.0e+00\n\n1.0D+00\n2\n", "k;row\n1;3\n2;1\n3;2\n",
		"k,row\n1,3\n2,1\n3,2\n", ",0\n0,2\n1,0\n2,1\n",
		"%%MatrixMarket matrix array integer general\n3 1\n2\n0\n1\n",
	} {
		if got, err := ReadPermutation(strings.NewReader(text), 3); err != nil || !slices.Equal(got, []int32{2, 0, 1}) {
			t.Errorf("%q: got %v, error %v", text, got, err)
		}
	}
	for want, text := range map[string]string{
		"line 3: row 1 comes twice, in places 1 and 3": "1\n2\n1\n", "line 3: 3 is not a row from 0 to 2": "0\n1\n3\n",
		"line 1: 1.5 is not a row": "1.5\n2\n3\n", "one number on each line": "1 1\n2 2\n3 3\n", "permutation is 2×1": "1\n2\n",
	} {
		_, err := ReadPermutation(strings.NewReader(text), 3)
		wantError(t, err, want)
	}
}

func TestArraysReadBackExactly(t *testing.T) {
	want := mat.NewDense(2, 3, []float64{math.Pi, 1.234, 0, -1e-300, math.MaxFloat64, 1.0 / 3})
	var out bytes.Buffer
	if err := WriteArray(&out, want); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadRightHandSides(&out, 2); err != nil || !mat.Equal(got, want) {
		t.Errorf("got %v, error %v", got, err)
	}
}

func FuzzVectors(f *testing.F) {
	for _, text := range append(sameColumn, "3\n1\n2\n") {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := ReadRightHandSides(bytes.NewReader(data), 3)
		if checkPlace(t, err); err == nil && b.RawMatrix().Rows != 3 {
			t.Fatalf("got %d rows", b.RawMatrix().Rows)
		}
		order, err := ReadPermutation(bytes.NewReader(data), 3)
		if checkPlace(t, err); err == nil && !slices.Equal(slices.Sorted(slices.Values(order)), []int32{0, 1, 2}) {
			t.Fatalf("%v is no permutation", order)
		}
	})
}
