namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A band expressed in rows, given the mean size of a row.</summary>
/// <param name="Band">The band.</param>
/// <param name="BytesPerRow">The mean size of a row, or 0 if the band has no side in bytes.</param>
/// <param name="LeavesRoom">
/// Whether to aim well inside the band, because a file is never quite the size foreseen, and one that misses the band
/// is written again. The sizers that imitate Spark's do not foresee a file's size at all, so they get no such room.
/// </param>
internal sealed record Capacity(SizeBand Band, double BytesPerRow, bool LeavesRoom = true)
{
    /// <summary>The share of the maximum that a cell is planned to fill, where room is left.</summary>
    private const double Fill = 0.8;
    private const string MeasuredSizer = "measured";

    /// <summary>The most rows that a cell or piece is planned to hold.</summary>
    public long? MaxRows
    {
        get
        {
            if (Band.MaxBytes is not { } most || BytesPerRow <= 0)
            {
                return Band.MaxRows;
            }

            // In a narrow band, the usual share of the maximum could be below the minimum.
            var middle = ((double)most + (Band.MinBytes ?? 0)) / 2;
            var target = LeavesRoom ? Math.Max(Fill * most, middle) : most;
            return Math.Min(Math.Max(1, (long)(target / BytesPerRow)), Band.MaxRows ?? long.MaxValue);
        }
    }

    /// <summary>The fewest rows that a cell is planned to hold.</summary>
    public long MinRows
    {
        get
        {
            var target = (Band.MinBytes ?? 0) / (LeavesRoom ? Fill : 1);
            var byBytes = BytesPerRow <= 0 ? 1 : (long)Math.Ceiling(target / BytesPerRow);
            return Math.Max(byBytes, Math.Max(1, Band.MinRows ?? 1));
        }
    }

    public static bool NeedsBytes(SizeBand band) => band.MinBytes is not null || band.MaxBytes is not null;

    /// <summary>The real size of files, as an estimate for planning.</summary>
    public static SizeEstimate Measured(long rows, long bytes) => new(MeasuredSizer, rows, bytes);

    public static Capacity Of(SizeBand band, long rows, long bytes) => new(band, rows == 0 ? 0 : (double)bytes / rows);

    public static Capacity Of(SizeBand band, SizeEstimate estimate) =>
        Of(band, estimate.Rows, estimate.Bytes) with
        {
            LeavesRoom = estimate.Sizer == MeasuredSizer,
        };

    public long BytesOf(long rows) => (long)(rows * BytesPerRow);

    /// <summary>
    /// The most rows of a piece in a write of that many rows. A write whose bytes fit the maximum is cut only by the
    /// band's limit on rows.
    /// </summary>
    public long? PieceRows(long? rows) => rows is { } all && BytesOf(all) <= Band.MaxBytes ? Band.MaxRows : MaxRows;
}
