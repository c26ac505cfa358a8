using Apache.Arrow;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// Input files of which a load reads only those that its table has not taken before. It has no rows of its own, because
/// they depend on the table.
/// </summary>
internal abstract class NewFilesSource : RowSource
{
    public override Schema Schema => throw OnlyForLoads();

    /// <summary>Looks for the files, and opens the new ones.</summary>
    /// <param name="lookUp">Tells for each of some marks whether the table's record holds it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InvalidInputException">A file that was taken has changed since.</exception>
    public abstract Task<NewFiles> ChooseAsync(
        Func<UInt128[], Task<bool[]>> lookUp,
        CancellationToken cancellationToken
    );

    internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken) =>
        throw OnlyForLoads();

    private static InvalidOptionException OnlyForLoads() =>
        new("Which files are new depends on a table, so pass InputFiles.OnlyNew to LoadAsync, or use InputFiles.Open.");
}
