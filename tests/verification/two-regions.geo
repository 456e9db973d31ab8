// The unit square in irregular quadrilaterals, of two materials that meet at x = 0.5.
// gmsh -2 -format msh22 two-regions.geo
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 1, 0}; Point(5) = {0.5, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Physical Surface("steel", 11) = {1};
Physical Surface("wood", 12) = {2};
Physical Surface("all", 13) = {1, 2};
Physical Curve("xmax") = {3};
Physical Curve("ymin") = {1, 2};
Physical Curve("ymax") = {4, 5};
MeshSize{1, 2, 3, 4, 5, 6} = 0.4;
MeshSize{2} = 0.25;
Mesh.RecombineAll = 1;
Mesh.RecombinationAlgorithm = 3;
