// The source of the tower_*.msh files here: two quadratic prisms of height 1 and 2, one on the
// other, with no surface element but the one between them. Gmsh 4.15 wrote the files through
// gmsh.view.write, with a view "f" of x + 2y + 3z from gmsh.view.addHomogeneousModelData.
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
