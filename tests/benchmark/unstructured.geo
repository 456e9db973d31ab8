// The benchmark's shell with no structure at all: tetrahedra, each split into four hexahedra. About half of
// the faces join cells whose axes cannot be made to agree. `gmsh -3 unstructured.geo` gives about as many
// cells as the hypershell has; `-setnumber size S` changes that.
SetFactory("OpenCASCADE");
DefineConstant[size = 0.145];
Sphere(1) = {0, 0, 0, 1};
Sphere(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Surface("wall") = Boundary{Volume{3};};
Physical Volume("shell") = {3};
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
Mesh.SubdivisionAlgorithm = 2;
Mesh.SecondOrderLinear = 1; // new nodes stay on the facets: moved to the spheres, they can tangle a cell
