using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Parquet;

namespace Orleans.Partitions;

/// <summary>Tells how large rows will be once stored, without storing them.</summary>
public static class SizeEstimator
{
    /// <summary>The sizers, with the default first.</summary>
    public static IReadOnlyList<string> Names => Sizing.Names;

    /// <summary>Runs one sizer.</summary>
    /// <param name="rows">The rows. A source that can be read only once is used up.</param>
    /// <param name="sizer">As <see cref="LayoutOptions.Sizer"/>.</param>
    /// <param name="typeSizes">As <see cref="LayoutOptions.TypeSizes"/>.</param>
    /// <param name="compression">What the <c>measured</c> sizer compresses with.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    public static async Task<SizeEstimate> EstimateAsync(
        RowSource rows,
        string? sizer = null,
        IReadOnlyDictionary<string, int>? typeSizes = null,
        Codec compression = Codec.Snappy,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        Sizing.Validate(sizer, typeSizes);
        var replayable = await rows.ReplayableAsync(cancellationToken).ConfigureAwait(false);
        using var spooled = replayable == rows ? null : replayable as IDisposable;
        try
        {
            return await RunAsync().ConfigureAwait(false);
        }
        catch (SchemaWidenedException)
        {
            // A late row of a text input needed a wider type. The source knows its types now, so start again.
            return await RunAsync().ConfigureAwait(false);
        }

        Task<SizeEstimate> RunAsync() =>
            Sizing.EstimateAsync(
                sizer,
                replayable,
                typeSizes,
                (sample, _) => Task.FromResult(ParquetEncoder.Measure(sample, compression)),
                cancellationToken
            );
    }
}
