package family

// Gaussian is a numeric response.
var Gaussian = Family{
	Name:   "gaussian",
	Link:   Identity,
	Allows: func(float64) bool { return true },
	Words: Words{
		Range:        "a number",
		SquaredError: "Mean squared error",
		Residual:     "residual",
	},
}
