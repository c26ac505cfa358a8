using System.Numerics;
using System.Runtime.InteropServices;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Inputs;

/// <summary>
/// The record of the input files that a table has taken: a set of <i>marks</i>, which are hashes of what is known of
/// each file. It is stored as a few immutable parts. Adding marks writes one new part, which takes in the parts of its
/// own size once there are enough of them, and names the rest. A <c>txn</c> action holds the newest part's id, so the
/// record changes in the very commit that adds the rows.
/// </summary>
/// <remarks>
/// The upper half of an id is a <i>serial number</i>, which rises by one with each commit that moves the pointer. The
/// lower half is random, and tells apart the parts of loads that race for the same serial number.
/// </remarks>
/// <param name="table">The table's store.</param>
/// <param name="id">The id of the newest part, or <see cref="Empty"/>.</param>
internal sealed class InputRecord(IObjectStore table, long id)
{
    /// <summary>The name of the <c>txn</c> action.</summary>
    public const string Pointer = "orleans.partitions.inputs";

    public const long Empty = 0;

    // Parts are merged four at a time, so a mark is written again each time that its part grows fourfold.
    private const int PartsPerMerge = 4;

    // A part of fewer marks costs less to write again than to keep apart.
    private const int SmallPart = 256;

    // A part of this many marks is never merged, which bounds the memory and the time that one load can take.
    private const int FullPart = 1 << 18;

    private const string MarkRetention = "delta.setTransactionRetentionDuration";

    /// <summary>The id of that version's record.</summary>
    public static long IdIn(Snapshot snapshot) => snapshot.Writers.GetValueOrDefault(Pointer)?.Sequence ?? Empty;

    /// <summary>The id of the record that a commit gives the table, or null if it leaves the record alone.</summary>
    public static long? IdSetBy(Commit commit) => commit.Writers.TryGetValue(Pointer, out var set) ? set : null;

    public static long SerialOf(long part) => part >> 32;

    /// <summary>Refuses a table from which other writers may drop the pointer.</summary>
    public static void RequireLasting(Snapshot snapshot)
    {
        if (snapshot.Metadata.Configuration.ContainsKey(MarkRetention))
        {
            throw new UnsupportedTableException(
                $"The table's property {MarkRetention} lets it forget which files were loaded, so --only-new could "
                    + "load them twice. Unset the property, with the engine that set it."
            );
        }
    }

    /// <summary>The objects that make up the record.</summary>
    public async Task<string[]> PathsAsync(CancellationToken cancellationToken) =>
        [.. (await PartsAsync(cancellationToken)).Select(part => InputRecordPart.PathOf(part.Id))];

    /// <summary>Whether it holds each of the marks. Only the blocks that could hold one are read.</summary>
    public async Task<bool[]> ContainsAsync(UInt128[] marks, CancellationToken cancellationToken)
    {
        UInt128[] sorted = [.. marks];
        int[] positions = [.. Enumerable.Range(0, marks.Length)];
        Array.Sort(sorted, positions);
        var found = new bool[marks.Length];
        await Parallel.ForEachAsync(await PartsAsync(cancellationToken), cancellationToken, async (part, token) =>
        {
            await using var opened = await InputRecordPart.OpenAsync(table, part.Id, token);
            await opened.FindAsync(sorted, found, token);
        });

        Array.Sort(positions, found);
        return found;
    }

    /// <summary>Stores a record that has these marks too, and gives its id. This record stays as it is.</summary>
    /// <param name="marks">The marks.</param>
    /// <param name="follows">The id of the table's present record, which the new one is to replace.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task<long> AddAsync(UInt128[] marks, long follows, CancellationToken cancellationToken)
    {
        var older = await PartsAsync(cancellationToken);
        List<UInt128> merged = [.. marks];
        while (ToMerge(older, merged.Count) is [_, ..] taken)
        {
            foreach (var part in taken)
            {
                await using var opened = await InputRecordPart.OpenAsync(table, part.Id, cancellationToken);
                merged.AddRange(await opened.ReadAllAsync(cancellationToken));
                older.Remove(part);
            }
        }

        var content = InputRecordPart.Encode(SortedAndDistinct(merged), older);
        while (true)
        {
            var next = ((SerialOf(follows) + 1) << 32) | BitConverter.ToUInt32(Guid.NewGuid().ToByteArray());
            if (await table.PutIfAbsentAsync(InputRecordPart.PathOf(next), content, cancellationToken))
            {
                return next;
            }
        }
    }

    /// <summary>The parts that a new one of that many marks takes in.</summary>
    private static List<(long Id, int Count)> ToMerge(List<(long Id, int Count)> parts, int marks)
    {
        var peers = parts.FindAll(part => part.Count < FullPart && TierOf(part.Count) <= TierOf(marks));
        return peers.Count + 1 >= PartsPerMerge ? peers : parts.FindAll(part => part.Count < SmallPart);
    }

    private static int TierOf(int marks) => BitOperations.Log2((uint)marks) / BitOperations.Log2(PartsPerMerge);

    private static Span<UInt128> SortedAndDistinct(List<UInt128> list)
    {
        var marks = CollectionsMarshal.AsSpan(list);
        marks.Sort();
        var kept = 0;
        foreach (var mark in marks)
        {
            if (kept == 0 || marks[kept - 1] != mark)
            {
                marks[kept++] = mark;
            }
        }

        return marks[..kept];
    }

    private async Task<List<(long Id, int Count)>> PartsAsync(CancellationToken cancellationToken)
    {
        if (id == Empty)
        {
            return [];
        }

        await using var newest = await InputRecordPart.OpenAsync(table, id, cancellationToken);
        return [.. newest.Older, (id, newest.Count)];
    }
}
