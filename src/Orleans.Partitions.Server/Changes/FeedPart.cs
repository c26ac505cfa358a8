using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Changes;

/// <summary>The live rows of one file that a change adds or removes: all of them, or those that it loses.</summary>
/// <param name="File">The file.</param>
/// <param name="Marked">The file under the vector that the change gives it, if it gets one.</param>
/// <param name="LeftOut">The <see cref="RowSet"/> that its copy lacks, if it is copied.</param>
[GenerateSerializer, Immutable, Alias("partitions.feed-part")]
internal sealed record FeedPart(DataFile File, DataFile? Marked = null, byte[]? LeftOut = null)
{
    public static FeedPart Of(FileEdit edit, DataFile file) =>
        edit.IsCopy()
            ? new FeedPart(file, LeftOut: edit.LeftOut ?? throw SwitchedOff())
            : new FeedPart(file, edit.Remains.SingleOrDefault());

    /// <summary>The positions of the rows, or null if they are all that are live.</summary>
    public async Task<RowSet?> ReadPositionsAsync(VectorStore vectors, CancellationToken cancellationToken)
    {
        if (Marked is null && LeftOut is null)
        {
            return null;
        }

        using var deadAlready = await vectors.ReadAsync(File, cancellationToken);
        var positions = Marked is null ? RowSet.FromBytes(LeftOut) : await vectors.ReadAsync(Marked, cancellationToken);
        positions.ExceptWith(deadAlready);
        return positions;
    }

    // The copy was made under a later version of the table than the change had pinned.
    private static TableConflictException SwitchedOff() =>
        new("Another writer switched the change data feed off meanwhile. Nothing was changed. Send the change again.");
}
