// The source of the tower_*.msh files here, which Gmsh 4.15 wrote with `gmsh tower.geo -`.
// Two quadratic prisms of height 1 and 2, one on the other, with no surface elements but those between them.
// The field "f" is x + 2y + 3z at the nodes.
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
lower[] = Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;};
upper[] = Extrude{0, 0, 2}{Surface{lower[0]}; Layers{1}; Recombine;};

Physical Surface("ceiling") = {lower[0]};
Physical Volume("body") = {lower[1]};
Physical Volume("tower") = {lower[1], upper[1]};

Mesh.ElementOrder = 2;
Mesh 3;
Plugin(NewView).Run;
Plugin(ModifyComponents).Expression0 = "x + 2 * y + 3 * z";
Plugin(ModifyComponents).Run;
View[0].Name = "f";
Mesh.MshFileVersion = 2.2;
Save View[0] "tower_22_ascii.msh";
Mesh.MshFileVersion = 4.1;
Mesh.Binary = 1;
Save View[0] "tower_41_binary.msh";
