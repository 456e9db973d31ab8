// The unit cube, periodic in x and y. Gmsh lists no pairs of nodes for transfinite surfaces.
// cube-FORMAT.msh: gmsh -3 -order 3 -format FORMAT; cube-FORMAT-binary.msh: the same with -bin.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Transfinite Curve{:} = 2;
Transfinite Curve{9:12} = 3;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{1};
Periodic Surface{2} = {1} Translate{1, 0, 0};
Periodic Surface{4} = {3} Translate{0, 1, 0};
Physical Surface("bottom") = {5};
Physical Surface("sides") = {1:4};
Physical Volume("cube") = {1};
