package org.esa.snap.core.gpf;

import com.bc.ceres.core.ProgressMonitor;
import java.awt.Rectangle;
import java.util.Map;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.RasterDataNode;

public abstract class Operator {
    public abstract void initialize();
    public native void doExecute(ProgressMonitor monitor);
    public native void computeTile(Band band, Tile tile, ProgressMonitor monitor);
    public native void computeTileStack(Map<Band, Tile> tiles, Rectangle area, ProgressMonitor monitor);
    public native void dispose();
    public native Object getParameter(String name);
    public native void setParameter(String name, Object value);
    public native Product getSourceProduct();
    public native void setSourceProduct(Product product);
    public final native Product getTargetProduct();
    public final native void setTargetProduct(Product product);
    public final native Tile getSourceTile(RasterDataNode band, Rectangle area);
    protected final native void checkForCancellation();
}
