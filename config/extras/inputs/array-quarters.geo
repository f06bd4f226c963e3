// Nine quarter cells, each with its cylinder's centre at the lower left corner.
Include "array-sizes.geo";

For i In {0 : 8}
  square = news; Rectangle(square) = {0, 2 * i, 0, 0.5, 0.5};
  disk = news; Disk(disk) = {0, 2 * i, 0, radius[i]};
  BooleanDifference{Surface{square}; Delete;}{Surface{disk}; Delete;}
EndFor

all_inlet() = {}; all_outlet() = {}; all_symmetry() = {};
For i In {0 : 8}
  low = 2 * i; high = 2 * i + 0.5;
  all_inlet() += Curve In BoundingBox{-e, low - e, -1, e, high + e, 1};
  right() = Curve In BoundingBox{0.5 - e, low - e, -1, 0.5 + e, high + e, 1};
  all_outlet() += right();
  Physical Curve(Sprintf("exit-%g", percent(i))) = {right()};
  all_symmetry() += Curve In BoundingBox{-1, low - e, -1, 1, low + e, 1};
  all_symmetry() += Curve In BoundingBox{-1, high - e, -1, 1, high + e, 1};
EndFor
Physical Curve("inlet") = {all_inlet()};
Physical Curve("outlet") = {all_outlet()};
Physical Curve("symmetry") = {all_symmetry()};
Physical Surface("fluid") = Surface{:};
