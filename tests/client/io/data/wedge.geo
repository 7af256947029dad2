// The source of the .msh files here, which Gmsh 4.8 wrote with `gmsh wedge.geo -`.
// Half of the unit cube, with quadratic elements: 2 triangles and 3 quadrilaterals round a prism.
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {0, 1, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 1};
Transfinite Curve{1:3} = 2;
Curve Loop(1) = {1:3};
Plane Surface(1) = {1};
Transfinite Surface{1};
Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;}

Physical Point("corner") = {1};
Physical Curve("edge") = {1};
Physical Surface("skin") = {Surface{:}};
Physical Surface("floor, turned over") = {-1};
Physical Volume("body") = {1};

Mesh.ElementOrder = 2;
Mesh 3;
For i In {0:1}
  Mesh.Binary = i;
  Mesh.SaveParametric = 1 - i;
  Mesh.MshFileVersion = 2.2;
  Save StrCat("wedge_22_", StrChoice(i, "binary", "ascii"), ".msh");
  Mesh.SaveParametric = i;
  Mesh.MshFileVersion = 4.1;
  Save StrCat("wedge_41_", StrChoice(i, "binary", "ascii"), ".msh");
EndFor
