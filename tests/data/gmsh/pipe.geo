// A pipe of diameter 1 as an O-grid: a square core and four curved blocks, each one cell across.
a = 0.18; b = 0.5/Sqrt(2);
Point(1) = {0, 0, 0};
Point(2) = {-a, -a, 0}; Point(3) = {a, -a, 0}; Point(4) = {a, a, 0}; Point(5) = {-a, a, 0};
Point(6) = {-b, -b, 0}; Point(7) = {b, -b, 0}; Point(8) = {b, b, 0}; Point(9) = {-b, b, 0};
For i In {0:3}
  j = (i + 1)%4; Line(1 + i) = {2 + i, 2 + j}; Circle(5 + i) = {6 + i, 1, 6 + j}; Line(9 + i) = {2 + i, 6 + i};
EndFor
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
For i In {0:3}
  Curve Loop(2 + i) = {9 + i, 5 + i, -(9 + (i + 1)%4), -(1 + i)}; Plane Surface(2 + i) = {2 + i};
EndFor
Transfinite Curve{:} = 2; Transfinite Surface{:}; Recombine Surface{:};
Extrude{0, 0, 3}{Surface{1:5}; Layers{2}; Recombine;}
Physical Surface("inlet") = {1:5};
Physical Surface("outlet") = Surface In BoundingBox{-1, -1, 2.9, 1, 1, 3.1};
Physical Volume("fluid") = Volume{:};
Mesh.ElementOrder = 4;
