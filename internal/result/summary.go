package result

import (
	"errors"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
)

// Summary is summary.json. A field that does not apply is left out.
type Summary struct {
	Format      int    `json:"format"`
	Method      string `json:"method"`
	Family      string `json:"family"`
	Target      string `json:"target"`
	Basis       string `json:"basis,omitempty"`
	Degree      int    `json:"degree,omitempty"`
	Rows        int    `json:"rows"`
	RowsDropped int    `json:"rows_dropped"`
	dataset.Offset
	family.Parameters

	Penalty *float64 `json:"penalty,omitempty"`
	MinSpan *int     `json:"min_span,omitempty"`
	EndSpan *int     `json:"end_span,omitempty"`
	// Roughness is the strength of the fit's penalty on changes of slope.
	Roughness float64 `json:"roughness,omitempty"`

	Replicates  int     `json:"replicates"`
	Seed        int64   `json:"seed"`
	Level       float64 `json:"level,omitempty"`
	Resample    string  `json:"resample,omitempty"`
	BlockLength int     `json:"block_length,omitempty"`
	Nested      bool    `json:"nested,omitempty"`

	Intercept float64 `json:"intercept"`
	Terms     []Term  `json:"terms,omitzero"`
	// Centre is the constant that the centred effects add to.
	Centre float64 `json:"centre"`

	// Variance is the target's, with the divisor n.
	Variance float64 `json:"variance"`
	ASR      float64 `json:"asr"`
	// GCV is nil for a model with as many parameters as rows.
	GCV      *float64 `json:"gcv,omitempty"`
	R2       float64  `json:"r2"`
	Deviance *float64 `json:"deviance,omitempty"`
	// NullDeviance is that of a constant.
	NullDeviance float64 `json:"null_deviance,omitempty"`

	// Error holds mean squared errors, which for a binary target are Brier scores.
	Error     Errors  `json:"error"`
	ErrorSE   Errors  `json:"error_se,omitzero"`
	LogLoss   *Errors `json:"log_loss,omitempty"`
	LogLossSE Errors  `json:"log_loss_se,omitzero"`
	// MeanDeviance takes the place of LogLoss for a family that has a dispersion.
	MeanDeviance   *Errors `json:"mean_deviance,omitempty"`
	MeanDevianceSE Errors  `json:"mean_deviance_se,omitzero"`

	// Probabilities judges the estimate of a binary target, on left-out rows.
	aggregate.Probabilities

	Variables []Variable            `json:"variables"`
	Anova     []aggregate.AnovaTerm `json:"anova,omitempty"`
	Warnings  []string              `json:"warnings"`
}

// Errors holds one number for each way to estimate the prediction error.
type Errors struct {
	Apparent       *float64 `json:"apparent,omitempty"`
	OutOfBag       *float64 `json:"out_of_bag,omitempty"`
	FPE632         *float64 `json:"fpe632,omitempty"`
	FPE632Plus     *float64 `json:"fpe632_plus,omitempty"`
	FixedDesign    *float64 `json:"fixed_design,omitempty"`
	CrossValidated *float64 `json:"cross_validated,omitempty"`
	// Estimate is the error of the estimate, judged on rows that had no part in
	// predicting themselves. The fields above are for the fit.
	Estimate *float64 `json:"estimate,omitempty"`
}

// Variable says how much one predictor matters.
type Variable struct {
	Name string `json:"name"`
	// Importance is the standard deviation of its effects over the rows.
	Importance      float64  `json:"importance"`
	ImportanceLower *float64 `json:"importance_lower,omitempty"`
	ImportanceUpper *float64 `json:"importance_upper,omitempty"`
	// SelectedShare is the share of the replicates that use it.
	SelectedShare *float64 `json:"selected_share,omitempty"`
	DF            *float64 `json:"df,omitempty"`

	// The fields above are for the fit, and these for the estimate. They need a bootstrap.
	EstimateImportance      *float64 `json:"estimate_importance,omitempty"`
	EstimateImportanceLower *float64 `json:"estimate_importance_lower,omitempty"`
	EstimateImportanceUpper *float64 `json:"estimate_importance_upper,omitempty"`
	// PValue is that of the test that the predictor has no additive effect.
	PValue *float64 `json:"p_value,omitempty"`
}

// Estimate is one way to estimate the prediction error, for showing to people.
type Estimate struct {
	Name    string
	Meaning string
	Value   float64
	SE      *float64
}

// Estimates lists the estimates that errors holds, with their standard errors.
func Estimates(errors, se *Errors) (all []Estimate) {
	add := func(name string, value, se *float64, meaning string) {
		if value != nil {
			all = append(all, Estimate{name, meaning, *value, se})
		}
	}
	add("estimate", errors.Estimate, se.Estimate,
		"The error of the estimate on new rows, judged on rows that had no part in predicting themselves.")
	add("apparent", errors.Apparent, nil, "The error on the rows that were fitted, which flatters the model.")
	add(
		"out of bag",
		errors.OutOfBag,
		se.OutOfBag,
		"Each replicate's error on the rows it left out, which is too gloomy, as it saw only 63% of them.",
	)
	add(".632", errors.FPE632, se.FPE632, "A blend of those two, which estimates the error on new data.")
	add(
		".632+",
		errors.FPE632Plus,
		se.FPE632Plus,
		"The same blend, leaning to the out-of-bag error as far as the model overfits.",
	)
	add(
		"fixed design",
		errors.FixedDesign,
		se.FixedDesign,
		"The error to expect on new responses at the same values of the predictors.",
	)
	add(
		"cross-validated",
		errors.CrossValidated,
		se.CrossValidated,
		"The error on held-out folds, a little hopeful because it also chose the setting.",
	)
	return all
}

// Check reports a method or a family that this release does not know.
func (s *Summary) Check() error {
	_, unknownMethod := methods.Named(s.Method)
	_, unknownFamily := family.Named(s.Family)
	return errors.Join(unknownMethod, unknownFamily)
}

// Measure is the estimates of one kind of error.
type Measure struct {
	Name       string
	Errors, SE *Errors
	// Null is the error of predicting the mean, or 0 if it is not known.
	Null float64
}

// Measures lists the squared error and then, if the family has one, its own loss.
func (s *Summary) Measures() []Measure {
	words := family.Must(s.Family).Words
	measures := []Measure{{words.SquaredError, &s.Error, &s.ErrorSE, s.Variance}}
	if s.LogLoss != nil {
		measures = append(measures, Measure{words.Loss, s.LogLoss, &s.LogLossSE, 0})
	}
	if s.MeanDeviance != nil {
		measures = append(measures, Measure{words.Loss, s.MeanDeviance, &s.MeanDevianceSE, 0})
	}
	return measures
}
