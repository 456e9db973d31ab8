// The box [0, 2] x [0, 1] x [0, 1] of a hexahedron and prisms, with a unit cube of tetrahedra on the prisms.
// solids-msh41.msh: gmsh -3 -order 2 -format msh41
Point(1) = {0, 0, 0};
line[] = Extrude{0, 1, 0}{Point{1}; Layers{1};};
square[] = Extrude{1, 0, 0}{Curve{line[1]}; Layers{1}; Recombine;};
triangles[] = Extrude{1, 0, 0}{Curve{square[0]}; Layers{1};};
hexahedra[] = Extrude{0, 0, 1}{Surface{square[1]}; Layers{1}; Recombine;};
prisms[] = Extrude{0, 0, 1}{Surface{triangles[1]}; Layers{1}; Recombine;};
tetrahedra[] = Extrude{0, 0, 1}{Surface{prisms[0]}; Layers{1};};
Physical Surface("bottom") = {square[1], triangles[1]};
Physical Surface("top") = {hexahedra[0], tetrahedra[0]};
Physical Volume("hexahedra") = {hexahedra[1]};
Physical Volume("prisms") = {prisms[1]};
Physical Volume("tetrahedra") = {tetrahedra[1]};
