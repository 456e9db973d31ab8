// The unit cube in tetrahedra that are split into hexahedra, periodic in x. Gmsh 4.8 reports nodes without a
// periodic counterpart, and leaves them out of its pairs, although the two sides match.
// irregular-msh41.msh: gmsh -3 -format msh41
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
MeshSize{:} = 1;
Periodic Surface{2} = {1} Translate{1, 0, 0};
Physical Volume("cube") = {1};
Mesh.SubdivisionAlgorithm = 2;
