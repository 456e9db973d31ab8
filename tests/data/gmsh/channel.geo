// A channel of period 2 around a disc of radius 0.25, in unstructured quadrilaterals.
// channel-FORMAT.msh: gmsh -2 -order 2 -format FORMAT; channel-FORMAT-binary.msh: the same with -bin.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {1, 0.5, 0, 0.25};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Periodic Curve{3} = {2} Translate{2, 0, 0};
Physical Curve("side walls") = {1, 4};
Physical Curve("ends") = {2, 3};
Physical Curve(7) = {5};
Physical Surface("fluid") = {3};
Physical Surface("everything") = {3};
Mesh.MeshSizeMin = 0.7;
Mesh.MeshSizeMax = 0.7;
Mesh.MinimumCirclePoints = 6;
Mesh.SubdivisionAlgorithm = 1;
