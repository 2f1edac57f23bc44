package comcsc;

import java.io.File;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.OperatorSpi;
import org.esa.snap.core.gpf.annotations.OperatorMetadata;
import org.esa.snap.core.gpf.annotations.Parameter;
import org.esa.snap.core.gpf.annotations.SourceProduct;

@OperatorMetadata(alias = "ComCSC-Stack", label = "ComCSC Stack Filtering",
        category = PythonOp.CATEGORY, version = PythonOp.VERSION,
        description = "Phase filtering of all dates of a coregistered stack together.")
public class StackOp extends PythonOp {
    @SourceProduct(description = "A coregistered stack of SLC images, in bursts or not.")
    private Product sourceProduct;

    @Parameter(label = "Output std bands", defaultValue = "false",
            description = "Add a band for each date: the standard deviation of its phase against the reference date.")
    private boolean outputStd;

    @Parameter(label = "Replace NaN with 0", defaultValue = "false",
            description = "Write 0 for NaN in the I and Q bands, since SNAPHU aborts on NaN.")
    private boolean nanToZero;

    @Parameter(label = "Threads (0 = all cores)", defaultValue = "0", interval = "[0, *)",
            description = "The cores that filter each tile; 0 takes all. The pixels do not depend on it.")
    private int threads;

    @Parameter(label = "Model",
            description = "A file made by 'snap-comcsc train'. Empty takes the shipped model.")
    private File model;

    @Override
    String method() {
        return "stack";
    }

    public static class Spi extends OperatorSpi {
        public Spi() {
            super(StackOp.class);
        }
    }
}
