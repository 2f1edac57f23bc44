package comcsc;

import java.awt.Dimension;
import java.awt.Rectangle;
import java.lang.ref.SoftReference;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.ProductData;

/**
 * A job is one tile of a task: of the bands that Python computes together, such as the I, Q and
 * layers of one pair. Its samples are kept until SNAP has asked for each band.
 *
 * <p>SNAP's threads ask for the bands of one job at once, so they would all wait for Python, and
 * then Python would wait while they write and read. Therefore the next job is started early.
 *
 * <p>SNAP's computeTileStack is avoided for three reasons. It holds a tile of every pair at once,
 * it computes that again for each band when the tile cache is small, and its presence in a graph
 * makes SnaphuExport write only one band.
 */
final class Jobs {
    private static final class Job {
        // Soft, because SNAP may never ask for the remaining bands.
        SoftReference<Map<Band, ProductData>> samples = new SoftReference<>(null);
        final Set<Band> taken = new HashSet<>();
        boolean startedEarly;
    }

    // A job that is never asked for keeps its permit, so wrong guesses cost two jobs in all.
    private final Semaphore early = new Semaphore(2);
    private final Map<List<?>, Job> jobs = new ConcurrentHashMap<>();
    private final int tasks;
    private final Rectangle scene;
    private final Dimension tileSize;
    private final BiConsumer<Integer, Rectangle> start;
    private final BiFunction<Integer, Rectangle, Map<Band, ProductData>> finish;

    Jobs(int tasks, Dimension sceneSize, Dimension tileSize, BiConsumer<Integer, Rectangle> start,
            BiFunction<Integer, Rectangle, Map<Band, ProductData>> finish) {
        this.tasks = tasks;
        this.scene = new Rectangle(sceneSize);
        this.tileSize = tileSize;
        this.start = start;
        this.finish = finish;
    }

    ProductData take(int task, Band band, Rectangle area) {
        Job job = jobs.computeIfAbsent(List.of(task, area), key -> new Job());
        synchronized (job) {
            Map<Band, ProductData> samples = job.samples.get();
            if (samples == null) {
                if (job.startedEarly) {
                    job.startedEarly = false;
                    early.release();
                } else {
                    start.accept(task, area);
                }
                startNext(task, area);
                samples = finish.apply(task, area);
                job.samples = new SoftReference<>(samples);
            }
            job.taken.add(band);
            if (job.taken.containsAll(samples.keySet())) {
                job.samples.clear();
                job.taken.clear();
            }
            return samples.get(band);
        }
    }

    /** A graph asks for every band of a tile, and for the tiles row by row. */
    private void startNext(int task, Rectangle area) {
        if (!area.equals(tileAt(area.x, area.y))) {
            return;  // the caller has imposed another tile size
        }
        Rectangle next = area;
        if (task + 1 == tasks) {
            next = area.getMaxX() < scene.width
                    ? tileAt(area.x + area.width, area.y) : tileAt(0, area.y + area.height);
        }
        if (!next.isEmpty() && early.tryAcquire()) {
            startEarly((task + 1) % tasks, next);
        }
    }

    private void startEarly(int task, Rectangle area) {
        Job job = new Job();
        synchronized (job) {
            if (jobs.putIfAbsent(List.of(task, area), job) == null) {
                start.accept(task, area);
                job.startedEarly = true;
            } else {
                early.release();
            }
        }
    }

    private Rectangle tileAt(int x, int y) {
        return new Rectangle(x, y, tileSize.width, tileSize.height).intersection(scene);
    }
}
