package comcsc;

import java.io.File;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.annotations.Parameter;
import org.esa.snap.core.gpf.annotations.SourceProduct;

/** The parameters that ComCSC and ComCSC-GR share, for gpt and Graph Builder. */
public abstract class FilterOp extends PythonOp {
    @SourceProduct(description = "An interferogram with I and Q bands, or a wrapped phase.")
    private Product sourceProduct;

    @Parameter(label = "Strength", defaultValue = "1.0", interval = "(0, 10]",
            description = "Above 1 filters more, below 1 less.")
    private double strength;

    @Parameter(label = "Modulus", defaultValue = "input", valueSet = {"input", "restored"},
            description = "Keep the input's modulus with the filtered phase, or take the restored one.")
    private String modulus;

    // LAYERS: setup/build.py puts one boolean here for each output layer.

    @Parameter(label = "Replace NaN with 0", defaultValue = "false",
            description = "Write 0 for NaN in the interferogram and the coherence, since SNAPHU aborts on NaN.")
    private boolean nanToZero;

    @Parameter(label = "Threads (0 = all cores)", defaultValue = "0", interval = "[0, *)",
            description = "The cores that filter each tile; 0 takes all. The pixels do not depend on it.")
    private int threads;

    @Parameter(label = "Solver", defaultValue = "fast", valueSet = {"fast", "exact"},
            description = "The trained fast solver, or the paper's exact ADMM, which is far slower.")
    private String solver;

    @Parameter(label = "Model (fast solver)",
            description = "A file made by 'snap-comcsc train'. Empty takes the shipped model.")
    private File model;

    @Parameter(label = "Dictionary (exact solver)",
            description = "A file made by 'snap-comcsc learn'. Empty takes the shipped dictionary.")
    private File dictionary;

    @Parameter(label = "Iterations (exact solver)", interval = "[1, *)",
            description = "The limit on the exact solver's iterations. Empty takes its default.")
    private Integer maxIterations;

    @Parameter(label = "Lambda (exact solver)", interval = "[0, *)",
            description = "The exact solver's weight of sparsity. Empty takes its default.")
    private Double lambda;
}
