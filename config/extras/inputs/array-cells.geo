// Nine whole cells, each round its cylinder.
Include "array-sizes.geo";

For i In {0 : 8}
  square = news; Rectangle(square) = {-0.5, 2 * i - 0.5, 0, 1, 1};
  disk = news; Disk(disk) = {0, 2 * i, 0, radius[i]};
  BooleanDifference{Surface{square}; Delete;}{Surface{disk}; Delete;}
EndFor

all_left() = {}; all_right() = {}; all_bottom() = {}; all_top() = {};
For i In {0 : 8}
  low = 2 * i - 0.5; high = 2 * i + 0.5;
  left() = Curve In BoundingBox{-0.5 - e, low - e, -1, -0.5 + e, high + e, 1};
  right() = Curve In BoundingBox{0.5 - e, low - e, -1, 0.5 + e, high + e, 1};
  bottom() = Curve In BoundingBox{-1, low - e, -1, 1, low + e, 1};
  top() = Curve In BoundingBox{-1, high - e, -1, 1, high + e, 1};
  Periodic Curve{right()} = {left()} Translate{1, 0, 0};
  Periodic Curve{top()} = {bottom()} Translate{0, 1, 0};
  Physical Curve(Sprintf("exit-%g", percent(i))) = {right()};
  all_left() += left();
  all_right() += right();
  all_bottom() += bottom();
  all_top() += top();
EndFor
Physical Curve("left") = {all_left()};
Physical Curve("right") = {all_right()};
Physical Curve("bottom") = {all_bottom()};
Physical Curve("top") = {all_top()};
Physical Surface("fluid") = Surface{:};
