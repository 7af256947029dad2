// A unit cube of prisms, and one of tetrahedra on pyramids: gmsh -3 mixed.geo -order 2 -format msh22
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }
Box(2) = {2, 0, 0, 1, 1, 1};
Transfinite Curve {:} = 2;
Transfinite Surface {7};
Recombine Surface {7};
Physical Volume("all") = {1, 2};
