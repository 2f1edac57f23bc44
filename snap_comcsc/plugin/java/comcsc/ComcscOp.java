package comcsc;

import org.esa.snap.core.gpf.OperatorSpi;
import org.esa.snap.core.gpf.annotations.OperatorMetadata;

@OperatorMetadata(alias = "ComCSC", label = "ComCSC Phase Filtering",
        category = PythonOp.CATEGORY, version = PythonOp.VERSION,
        description = "Phase filtering by complex convolutional sparse coding.")
public class ComcscOp extends FilterOp {
    @Override
    String method() {
        return "comcsc";
    }

    public static class Spi extends OperatorSpi {
        public Spi() {
            super(ComcscOp.class);
        }
    }
}
