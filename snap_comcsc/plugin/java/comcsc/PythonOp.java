package comcsc;

import com.bc.ceres.core.ProgressMonitor;
import java.awt.Dimension;
import java.awt.Rectangle;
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
import org.esa.snap.core.gpf.Operator;
import org.esa.snap.core.gpf.Tile;
import org.esa.snap.core.gpf.annotations.Parameter;

/** Passes a subclass's parameters, and its tiles, to the Python operator. */
public abstract class PythonOp extends Operator {
    static final String CATEGORY = "Radar/Interferometric/Filtering";
    /** The version of the parameter set, which a product's history records. */
    static final String VERSION = "1.1";

    private final Map<Band, Integer> taskOfTargetBand = new HashMap<>();
    // Python fills this: for each task, its source bands and then its target bands.
    private final List<List<List<Band>>> tasks = new ArrayList<>();
    private Operator python;
    private SourceTiles sourceTiles;
    private Jobs jobs;

    /** The name of the method, as the Python package knows it. */
    abstract String method();

    @Override
    public void initialize() {
        Operator delegate = Bridge.createOperator();
        delegate.setSourceProduct(getSourceProduct());
        Bridge.setParameter(delegate, "method", method());
        parameterValues().forEach((name, value) -> Bridge.setParameter(delegate, name, value));
        tasks.clear();
        Bridge.setParameter(delegate, "tasks", tasks);

        // Called directly, initialize leaves the bands without images and the history without a
        // node, so that SNAP assigns both to this operator.
        Bridge.call(delegate::initialize);
        python = delegate;
        Integer haloAfter = (Integer) python.getParameter("haloAfter");
        if (tasks.isEmpty() || haloAfter == null) {
            throw Bridge.otherRelease();
        }
        Product target = python.getTargetProduct();
        Dimension tileSize = target.getPreferredTileSize();
        int halo = (Integer) python.getParameter("halo");
        sourceTiles = new SourceTiles(getSourceProduct(), tileSize, halo, haloAfter, this::fetch);
        for (int task = 0; task < tasks.size(); task++) {
            tasks.get(task).get(0).forEach(sourceTiles::addMask);
            for (Band band : tasks.get(task).get(1)) {
                taskOfTargetBand.put(band, task);
            }
        }
        jobs = new Jobs(tasks.size(), target.getSceneRasterSize(), tileSize, this::start, this::finish);
        setTargetProduct(target);
    }

    @Override
    public void doExecute(ProgressMonitor monitor) {
        Heap.checkRoom(tasks.get(0).get(1).size(), python.getTargetProduct().getPreferredTileSize());
        Bridge.call(() -> python.doExecute(monitor));
    }

    @Override
    public void computeTile(Band band, Tile tile, ProgressMonitor monitor) {
        try {
            tile.setRawSamples(jobs.take(taskOfTargetBand.get(band), band, tile.getRectangle()));
        } catch (OutOfMemoryError error) {
            throw Bridge.outOfMemory();
        } catch (RuntimeException error) {
            throw Heap.ranOut(error) ? Bridge.outOfMemory() : error;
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
        for (Class<?> type = getClass(); type != PythonOp.class; type = type.getSuperclass()) {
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

    private Tile fetch(Band band, Rectangle area) {
        checkForCancellation();
        return getSourceTile(band, area);
    }

    /**
     * Python holds a JVM-wide lock, and would deadlock if it waited for a tile. So the one map that
     * esa-snappy passes on carries all input in, and later the samples of each target band out.
     */
    private void start(int task, Rectangle area) {
        Heap.checkRoom(tasks.get(task).get(1).size(), area.getSize());
        call("start", task, area, sourceTiles.read(tasks.get(task).get(0), area));
    }

    private Map<Band, ProductData> finish(int task, Rectangle area) {
        return call("finish", task, area, new HashMap<>());
    }

    @SuppressWarnings({"rawtypes", "unchecked"})
    private Map<Band, ProductData> call(String step, int task, Rectangle area, Map exchange) {
        exchange.put(step, task);
        Bridge.call(() -> python.computeTileStack(exchange, area, null));
        exchange.remove(step);
        return exchange;
    }

    private static String absolute(File file) {
        return file.getPath().isEmpty() ? null : file.getAbsolutePath();
    }
}
