package org.esa.snap.core.datamodel;

public abstract class RasterDataNode {
    public native String getName();
    public native String getValidPixelExpression();
}
