// A cylinder of radius 1/2 within a shell of radius 1.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.5};
Circle(2) = {0, 0, 0, 1};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};

Physical Curve("cylinder") = {1};
Physical Curve("shell") = {2};
Physical Surface("fluid") = {1};
Mesh.MeshSizeMax = 0.25;
