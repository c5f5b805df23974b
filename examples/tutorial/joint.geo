// A stiffener with a tapered flange, glued to a skin. Millimetres.
size = 1;
Point(1) = {0, -6, 0, size};   Point(2) = {60, -6, 0, size};  Point(3) = {60, 0, 0, size};
Point(4) = {40, 0, 0, size};   Point(5) = {0, 0, 0, size};
Point(6) = {40, 2, 0, size};   Point(7) = {6, 6, 0, size};
Point(8) = {6, 20, 0, size};   Point(9) = {0, 20, 0, size};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 5};  Line(5) = {5, 1};
Line(6) = {4, 6};  Line(7) = {6, 7};  Line(8) = {7, 8};  Line(9) = {8, 9};  Line(10) = {9, 5};

// Both surfaces use line 4, so their meshes match along the glue.
Curve Loop(1) = {1, 2, 3, 4, 5};        Plane Surface(1) = {1};
Curve Loop(2) = {-4, 6, 7, 8, 9, 10};   Plane Surface(2) = {2};

Physical Surface("skin") = {1};
Physical Surface("stiffener") = {2};
Physical Curve("table") = {1};
Physical Curve("symmetry") = {5, 10};
Physical Curve("grip") = {9};
