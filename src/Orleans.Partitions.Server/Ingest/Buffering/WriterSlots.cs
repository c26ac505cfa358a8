namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>Limits a silo's open files and encoding, however many partitions are being written.</summary>
/// <param name="Encoders">One for each row group being encoded.</param>
/// <param name="OpenFiles">
/// One for each file that stays open between row groups. A buffer that gets none spills until it is sealed.
/// </param>
/// <param name="Sealing">One for each buffer being sealed, which may open a file for that time.</param>
/// <param name="Merges">One for each buffer whose sorted runs are being merged.</param>
internal sealed record WriterSlots(
    SemaphoreSlim Encoders,
    SemaphoreSlim OpenFiles,
    SemaphoreSlim Sealing,
    SemaphoreSlim Merges
);
