package comcsc;

import org.esa.snap.core.gpf.OperatorSpi;
import org.esa.snap.core.gpf.annotations.OperatorMetadata;
import org.esa.snap.core.gpf.annotations.Parameter;

@OperatorMetadata(alias = "ComCSC-GR", label = "ComCSC-GR Phase Filtering",
        category = PythonOp.CATEGORY, version = PythonOp.VERSION,
        description = "Phase filtering by complex convolutional sparse coding with gradient regularisation.")
public class ComcscGrOp extends FilterOp {
    @Parameter(label = "Mu (exact solver)", interval = "[0, *)",
            description = "The exact solver's weight of the gradient term. Empty takes its default.")
    private Double mu;

    @Override
    String method() {
        return "comcsc-gr";
    }

    public static class Spi extends OperatorSpi {
        public Spi() {
            super(ComcscGrOp.class);
        }
    }
}
