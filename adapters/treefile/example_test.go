package treefile_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
)

func Example() {
	tree, err := treefile.Read(strings.NewReader(`Exported from a spreadsheet
ID;Parent;Work;Scratch;Output
merge;;0,5;0;1 KiB
sort;merge;2;64 MiB;1e6
`))
	if err != nil {
		log.Fatal(err)
	}
	if err := treefile.Write(os.Stdout, tree, treefile.CSV); err != nil {
		log.Fatal(err)
	}
	// Output:
	// id,parent,work,scratch,output
	// merge,,0.5,0,1024
	// sort,merge,2,67108864,1000000
}

func ExampleParse() {
	file, err := treefile.Parse(strings.NewReader(`id,inputs,work,scratch,output,kept
index,,1,0,32 MiB,0
left,index,3,64 MiB,8 MiB,0
right,index,2,48 MiB,8 MiB,0
merge,left;right,1,0,1 MiB,0
`), treefile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("readers of the index:", file.Graph.Readers(0))
	fmt.Println(file.Warnings[0])
	// Output:
	// readers of the index: [1 2]
	// "kept" is ignored, though it looks like the column keep
}
