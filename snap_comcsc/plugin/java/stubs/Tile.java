package org.esa.snap.core.gpf;

import org.esa.snap.core.datamodel.ProductData;

public interface Tile {
    java.awt.Rectangle getRectangle();
    ProductData getRawSamples();
    void setRawSamples(ProductData samples);
}
