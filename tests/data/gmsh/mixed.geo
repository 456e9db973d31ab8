// Two unit squares side by side, of quadrilaterals and of triangles, with groups that overlap.
// mixed-FORMAT.msh: gmsh -2 -order 3 -format FORMAT
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {0, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {2, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 5}; Line(4) = {5, 6};
Line(5) = {1, 4}; Line(6) = {2, 5}; Line(7) = {3, 6};
Curve Loop(1) = {1, 6, -3, -5}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 7, -4, -6}; Plane Surface(2) = {2};
Transfinite Curve{1:4} = 2;
Transfinite Curve{5:7} = 3;
Transfinite Surface{1, 2};
Recombine Surface{1};
Physical Curve("left", 1) = {5};
Physical Curve("right", 2) = {7};
Physical Curve("all", 3) = {1:5, 7};
Physical Curve("seam", 4) = {6};
Physical Surface("steel", 11) = {1};
Physical Surface(12) = {-1, -2};
Physical Surface("both", 13) = {1, 2};
