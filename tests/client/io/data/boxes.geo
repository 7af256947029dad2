// Two unit cubes. The files boxes_*.msh are its mesh in partitions, with ghost cells:
//   gmsh -3 boxes.geo -part 3 -part_ghosts [-part_split] [-bin] -format msh22|msh40|msh41
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Box(2) = {2, 0, 0, 1, 1, 1};
Physical Volume("left") = {1};
Physical Volume("both") = {1, 2};
Physical Surface("top") = {6, 12};
Transfinite Curve {:} = 2;
