using System.Globalization;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Inputs;

/// <summary>
/// One immutable object of an <see cref="InputRecord"/>: sorted marks in blocks, after a header that indexes the blocks
/// and names the parts before this one. <c>docs/format.md</c> has its bytes.
/// </summary>
internal sealed class InputRecordPart : IAsyncDisposable
{
    public const string Folder = TableFolder.Private + "/inputs";

    private const long FormatVersion = 1;
    private const int MarkBytes = 16;
    private const int MarksPerBlock = 256;

    // The header's words: these three, two for each older part, three for each block, and a checksum.
    private const int FixedWords = 3;

    // A request costs more than this many blocks that lie between two wanted ones.
    private const int LongestGap = 8;
    private const int MostBlocksPerRead = 256;

    private readonly Stream _stream;
    private readonly string _location;
    private readonly long[] _header;

    private InputRecordPart(Stream stream, string location, long[] header) =>
        (_stream, _location, _header) = (stream, location, header);

    public int Count => (int)_header[1];

    /// <summary>The other parts of the record that this part was the newest of.</summary>
    public IEnumerable<(long Id, int Count)> Older =>
        _header[FixedWords..IndexStart].Chunk(2).Select(words => (words[0], (int)words[1]));

    private int IndexStart => FixedWords + (2 * (int)_header[2]);

    public static string PathOf(long id) => $"{Folder}/{id.ToString("x16", CultureInfo.InvariantCulture)}";

    /// <summary>The bytes of a part with these marks, which are sorted and distinct.</summary>
    public static byte[] Encode(ReadOnlySpan<UInt128> marks, IReadOnlyList<(long Id, int Count)> older)
    {
        List<long> header = [FormatVersion, marks.Length, older.Count];
        header.AddRange(older.SelectMany(part => new[] { part.Id, part.Count }));
        for (var start = 0; start < marks.Length; start += MarksPerBlock)
        {
            var block = marks.Slice(start, Math.Min(MarksPerBlock, marks.Length - start));
            header.AddRange(MemoryMarshal.Cast<UInt128, long>(block[..1]));
            header.Add(ChecksumOf(block));
        }

        header.Add(ChecksumOf<long>(CollectionsMarshal.AsSpan(header)));
        return [.. MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(header)), .. MemoryMarshal.AsBytes(marks)];
    }

    /// <exception cref="TableDamagedException">The part is missing or damaged.</exception>
    public static async Task<InputRecordPart> OpenAsync(
        IObjectStore table,
        long id,
        CancellationToken cancellationToken
    )
    {
        var location = table.Locate(PathOf(id));
        var stream = await table.OpenReadAsync(PathOf(id), cancellationToken) ?? throw Fault(location, "missing");
        try
        {
            var header = await ReadHeaderAsync(stream, cancellationToken) ?? throw Fault(location, "damaged");
            return new InputRecordPart(stream, location, header);
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    public Task<UInt128[]> ReadAllAsync(CancellationToken cancellationToken) =>
        ReadBlocksAsync(0, BlocksFor(Count), cancellationToken);

    /// <summary>Sets <paramref name="found"/> for each of the marks that it holds. They must be sorted.</summary>
    public async Task FindAsync(UInt128[] marks, bool[] found, CancellationToken cancellationToken)
    {
        int[] blocks = [.. marks.Select(BlockOf)];
        var start = blocks.Count(block => block < 0);
        while (start < marks.Length)
        {
            var end = start + 1;
            while (
                end < marks.Length
                && blocks[end] - blocks[end - 1] <= LongestGap
                && blocks[end] - blocks[start] < MostBlocksPerRead
            )
            {
                end++;
            }

            var stored = await ReadBlocksAsync(blocks[start], blocks[end - 1] + 1, cancellationToken);
            foreach (var index in Enumerable.Range(start, end - start))
            {
                if (stored.AsSpan().BinarySearch(marks[index]) >= 0)
                {
                    found[index] = true;
                }
            }

            start = end;
        }
    }

    public ValueTask DisposeAsync() => _stream.DisposeAsync();

    private static int BlocksFor(long marks) => (int)((marks + MarksPerBlock - 1) / MarksPerBlock);

    private static long ChecksumOf<T>(ReadOnlySpan<T> values)
        where T : struct => (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(values));

    private static TableDamagedException Fault(string location, string state) =>
        new(
            $"{location}, a part of the record of the files that --only-new has loaded, is {state}. "
                + "Restore it from a backup, or load all the input again with --only-new --overwrite."
        );

    /// <summary>The header's words, or null if they or the object's length are not what was written.</summary>
    private static async Task<long[]?> ReadHeaderAsync(Stream stream, CancellationToken cancellationToken)
    {
        if (
            stream.Length < FixedWords * sizeof(long)
            || await ReadAsync<long>(stream, 0, FixedWords, cancellationToken)
                is not [FormatVersion, >= 0 and <= int.MaxValue and var count, >= 0 and <= short.MaxValue and var older]
        )
        {
            return null;
        }

        var words = FixedWords + (2 * (int)older) + (3 * BlocksFor(count)) + 1;
        if (stream.Length != ((long)words * sizeof(long)) + (count * MarkBytes))
        {
            return null;
        }

        var header = await ReadAsync<long>(stream, 0, words, cancellationToken);
        return header[^1] == ChecksumOf<long>(header.AsSpan(..^1)) ? header : null;
    }

    private static async Task<T[]> ReadAsync<T>(
        Stream stream,
        long position,
        int count,
        CancellationToken cancellationToken
    )
        where T : struct
    {
        var values = new T[count];
        var bytes = new byte[MemoryMarshal.AsBytes(values.AsSpan()).Length];
        stream.Position = position;
        await stream.ReadExactlyAsync(bytes, cancellationToken);
        bytes.CopyTo(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    /// <summary>The one block that could hold the mark, or -1 if it comes before them all.</summary>
    private int BlockOf(UInt128 mark) => Bisection.First(0, BlocksFor(Count), block => FirstMarkOf(block) > mark) - 1;

    private UInt128 FirstMarkOf(int block) =>
        new((ulong)_header[IndexStart + (3 * block) + 1], (ulong)_header[IndexStart + (3 * block)]);

    private async Task<UInt128[]> ReadBlocksAsync(int first, int end, CancellationToken cancellationToken)
    {
        var skipped = first * MarksPerBlock;
        var position = ((long)_header.Length * sizeof(long)) + ((long)skipped * MarkBytes);
        var count = Math.Min(end * MarksPerBlock, Count) - skipped;
        var marks = await ReadAsync<UInt128>(_stream, position, count, cancellationToken);
        for (var start = 0; start < count; start += MarksPerBlock)
        {
            var checksum = _header[IndexStart + (3 * (first + (start / MarksPerBlock))) + 2];
            if (checksum != ChecksumOf<UInt128>(marks.AsSpan(start, Math.Min(MarksPerBlock, count - start))))
            {
                throw Fault(_location, "damaged");
            }
        }

        return marks;
    }
}
