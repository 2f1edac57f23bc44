package org.esa.snap.core.datamodel;

public class Product {
    public native java.awt.Dimension getPreferredTileSize();
    public native java.awt.Dimension getSceneRasterSize();
}
