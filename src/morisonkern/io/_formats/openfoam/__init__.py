"""An OpenFOAM case folder, as the solver left it."""
