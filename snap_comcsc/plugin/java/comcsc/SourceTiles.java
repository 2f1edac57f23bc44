package comcsc;

import java.awt.Dimension;
import java.awt.Rectangle;
import java.awt.image.RenderedImage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.ProductData;
import org.esa.snap.core.datamodel.RasterDataNode;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.core.gpf.Tile;

/** Fetches all that Python needs for one target tile. */
final class SourceTiles {
    /** The part of a Tile that Python reads. A Tile itself would keep a whole source tile alive. */
    public static final class Piece {
        private final Rectangle rectangle;
        private final ProductData samples;

        Piece(Tile tile) {
            rectangle = tile.getRectangle();
            samples = tile.getRawSamples();
        }

        public Rectangle getRectangle() {
            return rectangle;
        }

        public ProductData getRawSamples() {
            return samples;
        }
    }

    private final Map<String, RenderedImage> maskOfExpression = new HashMap<>();
    private final Product source;
    private final Dimension tileSize;
    private final int halo;  // above a tile and to its left
    private final int haloAfter;  // below it and to its right
    private final BiFunction<Band, Rectangle, Tile> fetch;

    SourceTiles(Product source, Dimension tileSize, int halo, int haloAfter, BiFunction<Band, Rectangle, Tile> fetch) {
        this.source = source;
        this.tileSize = tileSize;
        this.halo = halo;
        this.haloAfter = haloAfter;
        this.fetch = fetch;
    }

    /**
     * SNAP's own valid mask also rejects an I or Q near 0, so the expression is evaluated alone.
     * The call is by reflection because its return type differs between SNAP's releases.
     */
    void addMask(Band band) {
        String expression = band.getValidPixelExpression();
        if (expression == null || expression.isBlank()) {
            return;
        }
        try {
            Object mask = Product.class.getMethod("getMaskImage", String.class, RasterDataNode.class)
                    .invoke(source, expression, band);
            maskOfExpression.put(expression, (RenderedImage) mask);
        } catch (ReflectiveOperationException error) {
            throw new OperatorException("SNAP cannot evaluate '" + expression + "', the valid-pixel expression of "
                    + band.getName() + "; correct or clear it in the band's properties");
        }
    }

    /** Each band's pieces, and each valid-pixel expression's rectangle and bytes. */
    Map<Object, List<?>> read(List<Band> bands, Rectangle area) {
        Rectangle needed = withHalo(area);
        Map<Object, List<?>> input = new HashMap<>(pieces(bands, needed));
        for (Band band : bands) {
            RenderedImage mask = maskOfExpression.get(band.getValidPixelExpression());
            if (mask != null) {
                input.computeIfAbsent(band.getValidPixelExpression(), key -> List.of(needed,
                        mask.getData(needed).getDataElements(needed.x, needed.y, needed.width, needed.height, null)));
            }
        }
        return input;
    }

    /** One source tile at a time, so that Q is still cached from the upstream work that made I. */
    private Map<Band, List<Piece>> pieces(List<Band> bands, Rectangle area) {
        Dimension size = Objects.requireNonNullElse(source.getPreferredTileSize(), tileSize);
        Rectangle whole = wholeTiles(area, size);
        Map<Band, List<Piece>> pieces = new HashMap<>();
        for (int y = whole.y; y < whole.getMaxY(); y += size.height) {
            for (int x = whole.x; x < whole.getMaxX(); x += size.width) {
                Rectangle part = new Rectangle(x, y, size.width, size.height).intersection(area);
                for (Band band : bands) {
                    pieces.computeIfAbsent(band, key -> new ArrayList<>()).add(new Piece(fetch.apply(band, part)));
                }
            }
        }
        return pieces;
    }

    /** A caller may impose its own tile size, so the area first grows to whole tiles of ours. */
    private Rectangle withHalo(Rectangle area) {
        Rectangle grown = wholeTiles(area, tileSize);
        grown.setBounds(grown.x - halo, grown.y - halo, grown.width + halo + haloAfter, grown.height + halo + haloAfter);
        return grown.intersection(new Rectangle(source.getSceneRasterSize()));
    }

    private static Rectangle wholeTiles(Rectangle area, Dimension size) {
        int right = area.x + area.width - 1;
        int bottom = area.y + area.height - 1;
        return tileAt(area.x, area.y, size).union(tileAt(right, bottom, size));
    }

    private static Rectangle tileAt(int x, int y, Dimension size) {
        return new Rectangle(x - x % size.width, y - y % size.height, size.width, size.height);
    }
}
