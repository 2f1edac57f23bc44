package comcsc;

import com.bc.ceres.core.ProgressMonitor;
import java.awt.Dimension;
import java.awt.Rectangle;
import java.awt.image.RenderedImage;
import java.io.File;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.ProductData;
import org.esa.snap.core.datamodel.RasterDataNode;
import org.esa.snap.core.gpf.Operator;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.core.gpf.Tile;
import org.esa.snap.core.gpf.annotations.Parameter;
import org.esa.snap.core.gpf.annotations.SourceProduct;

/** Declares the parameters for gpt and Graph Builder, and passes tiles to the Python operator. */
public abstract class FilterOp extends Operator {
    static final String CATEGORY = "Radar/Interferometric/Filtering";
    /** The version of the parameter set, which a product's history records. */
    static final String VERSION = "1.1";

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

    private final Map<Band, Task> taskOfTargetBand = new HashMap<>();
    private final Map<String, RenderedImage> maskOfExpression = new HashMap<>();
    private Operator python;
    private Dimension tileSize;
    private int halo;

    /** The name of the method, as the Python package knows it. */
    abstract String method();

    @Override
    public void initialize() {
        Operator delegate = Bridge.createOperator();
        delegate.setSourceProduct(sourceProduct);
        Bridge.setParameter(delegate, "method", method());
        parameterValues().forEach((name, value) -> Bridge.setParameter(delegate, name, value));
        // Python fills this: for each task, its source bands and then its target bands.
        List<List<List<Band>>> tasks = new ArrayList<>();
        Bridge.setParameter(delegate, "tasks", tasks);

        // Called directly, initialize leaves the bands without images and the history without a
        // node, so that SNAP assigns both to this operator.
        Bridge.call(delegate::initialize);
        python = delegate;
        if (tasks.isEmpty()) {
            throw Bridge.otherRelease();
        }
        for (List<List<Band>> bands : tasks) {
            Task task = new Task(bands.get(0), this::compute);
            bands.get(0).forEach(this::addMask);
            bands.get(1).forEach(band -> taskOfTargetBand.put(band, task));
        }
        Product target = python.getTargetProduct();
        tileSize = target.getPreferredTileSize();
        halo = (Integer) python.getParameter("halo");
        setTargetProduct(target);
    }

    @Override
    public void doExecute(ProgressMonitor monitor) {
        Bridge.call(() -> python.doExecute(monitor));
    }

    @Override
    public void computeTile(Band band, Tile tile, ProgressMonitor monitor) {
        try {
            tile.setRawSamples(taskOfTargetBand.get(band).take(band, tile.getRectangle()));
        } catch (OutOfMemoryError error) {
            throw Bridge.outOfMemory();
        }
    }

    @Override
    public void dispose() {
        if (python != null) {
            python.dispose();
        }
    }

    /** The parameters that are not empty, with each file as its absolute path. */
    private Map<String, Object> parameterValues() {
        Map<String, Object> values = new HashMap<>();
        for (Class<?> type : List.of(FilterOp.class, getClass())) {
            for (Field field : type.getDeclaredFields()) {
                if (field.isAnnotationPresent(Parameter.class)) {
                    field.setAccessible(true);
                    try {
                        Object value = field.get(this);
                        values.put(field.getName(), value instanceof File ? absolute((File) value) : value);
                    } catch (IllegalAccessException error) {
                        throw new IllegalStateException(error);
                    }
                }
            }
        }
        values.values().removeIf(Objects::isNull);
        return values;
    }

    /**
     * SNAP's own valid mask also rejects an I or Q near 0, so the expression is evaluated alone.
     * The call is by reflection because its return type differs between SNAP's releases.
     */
    private void addMask(Band band) {
        String expression = band.getValidPixelExpression();
        if (expression == null || expression.isBlank()) {
            return;
        }
        try {
            Object mask = Product.class.getMethod("getMaskImage", String.class, RasterDataNode.class)
                    .invoke(sourceProduct, expression, band);
            maskOfExpression.put(expression, (RenderedImage) mask);
        } catch (ReflectiveOperationException error) {
            throw new OperatorException("SNAP cannot evaluate '" + expression + "', the valid-pixel expression of "
                    + band.getName() + "; correct or clear it in the band's properties");
        }
    }

    /**
     * Python holds a JVM-wide lock, and would deadlock if it waited for a tile. So the one map that
     * esa-snappy passes on carries all input in, and the samples of each target band out.
     */
    @SuppressWarnings({"rawtypes", "unchecked"})
    private Map<Band, ProductData> compute(List<Band> sources, Rectangle area) {
        Rectangle needed = withHalo(area);
        Map exchange = sourceTiles(sources, needed);
        for (Band band : sources) {
            RenderedImage mask = maskOfExpression.get(band.getValidPixelExpression());
            if (mask != null) {
                exchange.computeIfAbsent(band.getValidPixelExpression(), key -> List.of(needed,
                        mask.getData(needed).getDataElements(needed.x, needed.y, needed.width, needed.height, null)));
            }
        }
        List inputKeys = new ArrayList(exchange.keySet());
        Bridge.call(() -> python.computeTileStack(exchange, area, null));
        exchange.keySet().removeAll(inputKeys);
        return exchange;
    }

    /** One source tile at a time, so that Q is still cached from the upstream work that made I. */
    private Map<Band, List<Tile>> sourceTiles(List<Band> sources, Rectangle area) {
        Dimension size = Objects.requireNonNullElse(sourceProduct.getPreferredTileSize(), tileSize);
        Rectangle pieces = wholeTiles(area, size);
        Map<Band, List<Tile>> tiles = new HashMap<>();
        for (int y = pieces.y; y < pieces.getMaxY(); y += size.height) {
            for (int x = pieces.x; x < pieces.getMaxX(); x += size.width) {
                checkForCancellation();
                Rectangle piece = new Rectangle(x, y, size.width, size.height).intersection(area);
                for (Band band : sources) {
                    tiles.computeIfAbsent(band, key -> new ArrayList<>()).add(getSourceTile(band, piece));
                }
            }
        }
        return tiles;
    }

    /** A caller may impose its own tile size, so the area first grows to whole tiles of ours. */
    private Rectangle withHalo(Rectangle area) {
        Rectangle grown = wholeTiles(area, tileSize);
        grown.grow(halo, halo);
        return grown.intersection(new Rectangle(sourceProduct.getSceneRasterSize()));
    }

    private static Rectangle wholeTiles(Rectangle area, Dimension size) {
        int right = area.x + area.width - 1;
        int bottom = area.y + area.height - 1;
        return tileAt(area.x, area.y, size).union(tileAt(right, bottom, size));
    }

    private static Rectangle tileAt(int x, int y, Dimension size) {
        return new Rectangle(x - x % size.width, y - y % size.height, size.width, size.height);
    }

    private static String absolute(File file) {
        return file.getPath().isEmpty() ? null : file.getAbsolutePath();
    }
}
