package comcsc;

import java.awt.Rectangle;
import java.lang.ref.SoftReference;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.ProductData;

/**
 * The bands that one call to Python computes together, such as the I, Q and layers of one pair.
 * A tile of them is kept until SNAP has asked for each band.
 *
 * <p>SNAP's computeTileStack is avoided for three reasons. It holds a tile of every pair at once,
 * it computes that again for each band when the tile cache is small, and its presence in a graph
 * makes SnaphuExport write only one band.
 */
final class Task {
    private static final class PendingTile {
        // Soft, because SNAP may never ask for the remaining bands.
        SoftReference<Map<Band, ProductData>> samples = new SoftReference<>(null);
        final Set<Band> taken = new HashSet<>();
    }

    private final Map<Rectangle, PendingTile> pending = new ConcurrentHashMap<>();
    private final List<Band> sources;
    private final BiFunction<List<Band>, Rectangle, Map<Band, ProductData>> compute;

    Task(List<Band> sources, BiFunction<List<Band>, Rectangle, Map<Band, ProductData>> compute) {
        this.sources = sources;
        this.compute = compute;
    }

    ProductData take(Band band, Rectangle area) {
        PendingTile tile = pending.computeIfAbsent(area, key -> new PendingTile());
        synchronized (tile) {
            Map<Band, ProductData> samples = tile.samples.get();
            if (samples == null) {
                samples = compute.apply(sources, area);
                tile.samples = new SoftReference<>(samples);
            }
            tile.taken.add(band);
            if (tile.taken.containsAll(samples.keySet())) {
                pending.remove(area, tile);
            }
            return samples.get(band);
        }
    }
}
