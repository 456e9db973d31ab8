// A cylinder of radius 0.5 in a channel, in curved quadrilaterals. `gmsh -2 cylinder.geo` writes cylinder.msh.
SetFactory("OpenCASCADE");
Rectangle(1) = {-1.5, -1.25, 0, 4, 2.5};
Disk(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

// The case file gives its conditions under these names. Gmsh saves only what is in a physical group.
Physical Curve("sides") = {1, 4};
Physical Curve("inlet") = {2};
Physical Curve("outlet") = {3};
Physical Curve("cylinder") = {5};
Physical Surface("fluid") = {3};

Mesh.MeshSizeMax = 1.3;
Mesh.MinimumCirclePoints = 8;
Mesh.RecombineAll = 1;         // join triangles into quadrilaterals,
Mesh.SubdivisionAlgorithm = 1; // and split every element, so that no triangle remains
Mesh.Smoothing = 10;
Mesh.ElementOrder = 2; // nodes on the circle, between the corners
