// What both arrays share: a unit cell for each solid fraction, 2 apart in y.
SetFactory("OpenCASCADE");
percent() = {5, 10, 20, 30, 40, 50, 60, 70, 75};
e = 1e-6;

// Cells are smallest in the throats between the cylinders, which decide the drag.
For i In {0 : 8}
  radius[i] = Sqrt(percent(i) / 100 / Pi);
  throat = Min(0.4 * Sqrt(radius[i] * (0.5 - radius[i])), 0.5 * radius[i]) / 2;
  Field[i + 1] = MathEval;
  Field[i + 1].F = Sprintf("%g + 0.1 * Abs(x) + 9 * Max(0, Abs(y - %g) - 0.6)", throat, 2 * i);
EndFor
Field[10] = Min;
Field[10].FieldsList = {1 : 9};
Background Field = 10;
Mesh.MeshSizeFromCurvature = 24;
