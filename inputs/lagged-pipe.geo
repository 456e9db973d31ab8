// A quarter of a steel pipe in mineral wool, in metres. Make the mesh with:
//     gmsh -2 -order 3 lagged-pipe.geo
radii[] = {0.05, 0.055, 0.095};

Point(1) = {0, 0, 0};
For i In {0:2}
  Point(10 + i) = {radii[i], 0, 0, radii[i]/3.5};
  Point(20 + i) = {0, radii[i], 0, radii[i]/3.5};
  Circle(1 + i) = {10 + i, 1, 20 + i};
EndFor
For i In {0:1}
  Line(10 + i) = {10 + i, 11 + i};
  Line(20 + i) = {20 + i, 21 + i};
  Curve Loop(1 + i) = {10 + i, 2 + i, -(20 + i), -(1 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor

Physical Surface("steel") = {1};
Physical Surface("wool") = {2};
Physical Curve("bore") = {1};
Physical Curve("jacket") = {3};
Physical Curve("cuts") = {10, 11, 20, 21};

Mesh.HighOrderOptimize = 2;
