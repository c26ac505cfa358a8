using System.Buffers;
using System.Globalization;
using System.IO.Hashing;

namespace Orleans.Partitions.Core.Table;

/// <summary>The hash of a file's bytes, as <see cref="DataFile.Hash"/> spells it.</summary>
internal sealed class FileHash
{
    private readonly XxHash3 _hash = new();

    public static string Of(ReadOnlySpan<byte> bytes) => Spell(XxHash3.HashToUInt64(bytes));

    /// <summary>The hash of the rest of the stream.</summary>
    public static async Task<string> OfAsync(Stream stream, CancellationToken cancellationToken)
    {
        var hash = new FileHash();
        using var buffer = MemoryPool<byte>.Shared.Rent(256 << 10);
        while (await stream.ReadAsync(buffer.Memory, cancellationToken) is > 0 and var read)
        {
            hash.Append(buffer.Memory.Span[..read]);
        }

        return hash.ToString();
    }

    public void Append(ReadOnlySpan<byte> bytes) => _hash.Append(bytes);

    public override string ToString() => Spell(_hash.GetCurrentHashAsUInt64());

    private static string Spell(ulong hash) => "xxh3:" + hash.ToString("x16", CultureInfo.InvariantCulture);
}
