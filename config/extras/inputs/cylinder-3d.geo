// Half of Schäfer and Turek's channel, up to its plane of symmetry.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2.5, 0.41, 0.205};
Cylinder(2) = {0.5, 0.2, -1, 0, 0, 2, 0.05};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

e = 1e-4;
Physical Surface("inlet") = Surface In BoundingBox{-e, -1, -1, e, 1, 1};
Physical Surface("outlet") = Surface In BoundingBox{2.5 - e, -1, -1, 2.5 + e, 1, 1};
Physical Surface("symmetry") = Surface In BoundingBox{-1, -1, 0.205 - e, 3, 1, 0.205 + e};
Physical Surface("cylinder") = Surface In BoundingBox{0.44, 0.14, -1, 0.56, 0.26, 1};
Physical Volume("fluid") = {3};

// The size grows with the distance from the cylinder, and more slowly in its wake.
Field[1] = MathEval;
Field[1].F = "0.018 + 0.3 * (Sqrt((x - 0.5 - 0.4 * Max(0, x - 0.55))^2 + (y - 0.2)^2) - 0.05)";
Background Field = 1;
Mesh.MeshSizeMax = 0.13;
Mesh.MeshSizeExtendFromBoundary = 0;
