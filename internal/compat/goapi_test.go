package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestReleasedGoAPI(t *testing.T) {
	api := listAPI(publicPackages(t))
	check(t, "go", api.lines, api.respell)
}

// publicPackages loads the libraries from the compiler's export data.
func publicPackages(t *testing.T) (public []*types.Package) {
	list := exec.Command("go", "list", "-export", "-json=ImportPath,Name,Dir,Export", module+"/planner/...", module+"/runtime/...", module+"/adapters/...")
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := map[string]string{}
	load := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p struct{ ImportPath, Name, Dir, Export string }
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		_, _ = os.ReadDir(p.Dir) // so that go test does not reuse its result after a change there
		if p.Name == "main" || strings.Contains(p.ImportPath, "/internal/") {
			continue
		}
		exports[p.ImportPath] = p.Export
		loaded, err := load.Import(p.ImportPath)
		if err != nil {
			t.Fatal(err)
		}
		public = append(public, loaded)
	}
	return public
}

// An api lists what packages export. A type goes by one exported name, however many
// it has and wherever it is declared, so it may move or be renamed behind an alias.
type api struct {
	lines    []string
	names    map[*types.TypeName]string // by declaration
	synonyms map[string]string          // each exported name of a type, to the one in lines
}

func listAPI(packages []*types.Package) *api {
	a := &api{names: map[*types.TypeName]string{}, synonyms: map[string]string{}}
	var exported []types.Object
	for _, p := range packages {
		a.add("package %s", p.Path())
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				exported = append(exported, object)
				a.nameType(object)
			}
		}
	}
	for _, object := range exported {
		switch name, typ := qualified(object), a.spell(object.Type()); object := object.(type) {
		case *types.Const:
			a.add("%s const %s = %s", name, typ, object.Val().ExactString())
		case *types.Var:
			a.add("%s var %s", name, typ)
			if strings.HasPrefix(typ, "func") { // it serves wherever a function did
				a.add("%s %s", name, typ)
			}
		case *types.Func:
			a.add("%s %s", name, typ)
		case *types.TypeName:
			a.addType(a.respell(name), types.Unalias(object.Type()))
		}
	}
	return a
}

func qualified(object types.Object) string { return object.Pkg().Name() + "." + object.Name() }

func (a *api) add(format string, args ...any) {
	a.lines = append(a.lines, fmt.Sprintf(format, args...))
}

func (a *api) nameType(object types.Object) {
	named, ok := types.Unalias(object.Type()).(*types.Named)
	if _, isType := object.(*types.TypeName); !isType || !ok {
		return
	}
	if a.names[named.Obj()] == "" {
		a.names[named.Obj()] = qualified(object)
	}
	a.synonyms[qualified(object)] = a.names[named.Obj()]
}

var qualifiedName = regexp.MustCompile(`\w+\.\w+`)

// respell gives the types in a line the names that they have in this list.
func (a *api) respell(line string) string {
	return qualifiedName.ReplaceAllStringFunc(line, func(name string) string {
		if synonym, ok := a.synonyms[name]; ok {
			return synonym
		}
		return name
	})
}

func (a *api) addType(name string, typ types.Type) {
	if types.Comparable(typ) {
		a.add("%s is comparable", name)
	}
	if structure, ok := typ.Underlying().(*types.Struct); ok {
		a.add("%s type struct", name)
		a.addFields(name, structure)
	} else {
		a.add("%s type %s", name, a.spell(typ.Underlying()))
	}
	for receiver, typ := range map[string]types.Type{"value": typ, "pointer": types.NewPointer(typ)} {
		for method := range types.NewMethodSet(typ).Methods() {
			if method.Obj().Exported() {
				a.add("%s %s method %s %s", name, receiver, method.Obj().Name(), a.spell(method.Type()))
			}
		}
	}
}

// addFields numbers the exported fields, because new ones must go at the end.
func (a *api) addFields(name string, structure *types.Struct) {
	place := 0
	for i := range structure.NumFields() {
		if field := structure.Field(i); field.Exported() {
			place++
			a.add("%s field %02d %s %s", name, place, field.Name(), a.spell(field.Type()))
			if key, _, _ := strings.Cut(reflect.StructTag(structure.Tag(i)).Get("json"), ","); key != "" {
				a.add("%s field %02d has the JSON key %s", name, place, key)
			}
		}
	}
}

// spell writes a type without aliases or the names of parameters.
func (a *api) spell(typ types.Type) string {
	switch typ := types.Unalias(typ).(type) {
	case *types.Named:
		name, ok := a.names[typ.Obj()]
		if !ok {
			name, _, _ = strings.Cut(typ.String(), "[")
		}
		if typ.TypeArgs().Len() > 0 {
			name += "[" + a.spellAll(slices.Collect(typ.TypeArgs().Types())) + "]"
		}
		return name
	case *types.Pointer:
		return "*" + a.spell(typ.Elem())
	case *types.Slice:
		return "[]" + a.spell(typ.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", typ.Len(), a.spell(typ.Elem()))
	case *types.Map:
		return "map[" + a.spell(typ.Key()) + "]" + a.spell(typ.Elem())
	case *types.TypeParam:
		return fmt.Sprintf("T%d %s", typ.Index(), typ.Constraint())
	case *types.Signature:
		parameters := a.spellTuple(typ.Params())
		if typ.Variadic() {
			parameters += "..."
		}
		return "func(" + parameters + ") (" + a.spellTuple(typ.Results()) + ")"
	case *types.Interface: // in one piece, since a new method breaks its implementations
		var methods []string
		for method := range typ.Methods() {
			methods = append(methods, method.Name()+" "+a.spell(method.Type()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return typ.String()
	}
}

func (a *api) spellTuple(tuple *types.Tuple) string {
	var list []types.Type
	for v := range tuple.Variables() {
		list = append(list, v.Type())
	}
	return a.spellAll(list)
}

func (a *api) spellAll(list []types.Type) string {
	spelled := make([]string, len(list))
	for i, typ := range list {
		spelled[i] = a.spell(typ)
	}
	return strings.Join(spelled, ", ")
}

func TestOnlyBreakingChangesToGoAreCaught(t *testing.T) {
	const release = `package p
		type Tree struct{ Size int; Name string }
		func (t *Tree) Len() int { return 0 }
		func (t Tree) Empty() bool { return true }
		type Cluster interface{ Submit(Tree) }
		const Auto = "auto"
		func Plan(tree *Tree, workers ...int) {}`
	list := func(source string) *api {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		if err != nil {
			t.Fatal(err)
		}
		p, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return listAPI([]*types.Package{p})
	}
	for _, c := range []struct{ from, to, lost string }{
		{"type Tree struct", "type Tree = Graph; type Graph struct", ""},
		{"type Tree struct", "type Tree = graph; type graph struct", ""},
		{"Name string", "Name string; Workers int", ""},
		{"func Plan(", "var Plan = plan; func plan(", ""},
		{"tree *Tree", "graph *Tree", ""},
		{"Name string", "Name string; inputs []int", "is comparable"},
		{"Size int", "Workers, Size int", "field 01 Size"},
		{"Size int", "Size int64", "field 01 Size"},
		{"Len()", "Count()", "method Len"},
		{"(t Tree)", "(t *Tree)", "value method Empty"},
		{"Submit(Tree)", "Submit(Tree); Cancel()", "p.Cluster type"},
		{`"auto"`, `"best"`, "p.Auto"},
		{"...int", "[]int", "p.Plan"},
	} {
		today := list(strings.Replace(release, c.from, c.to, 1))
		slices.Sort(today.lines)
		lost := strings.Join(missing(strings.Join(list(release).lines, "\n"), today.lines, today.respell), "\n")
		if (lost == "") != (c.lost == "") || !strings.Contains(lost, c.lost) {
			t.Errorf("with %q: lost %q, want %q", c.to, lost, c.lost)
		}
	}
}
