package comcsc;

import java.awt.Dimension;

/**
 * If the heap runs out while SNAP allocates a tile, gpt says only "Cannot construct DataBuffer".
 * So the room for a job is tried first, in code that can name the cause.
 */
final class Heap {
    private static final int COPIES = 4;  // of a tile, which SNAP holds while it reads and writes

    private Heap() {}

    /** Stops the operator unless the heap can take a tile of so many bands. */
    static void checkRoom(int bands, Dimension tile) {
        int tiles = bands + COPIES;
        int pixels = tile.width * tile.height;
        Runtime runtime = Runtime.getRuntime();
        long free = runtime.maxMemory() - runtime.totalMemory() + runtime.freeMemory();
        if (free < (long) Float.BYTES * tiles * pixels) {
            try {
                // Garbage counts as used, so only an allocation can tell.
                float[][] trial = new float[tiles][pixels];
            } catch (OutOfMemoryError error) {
                throw Bridge.outOfMemory();
            }
        }
    }

    /** Whether SNAP's imaging library failed to allocate a tile. It drops the cause. */
    static boolean ranOut(RuntimeException error) {
        return String.valueOf(error.getMessage()).contains("Cannot construct DataBuffer");
    }
}
