using System.Buffers.Binary;
using System.Text.Json;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Reads a deletion vector by Delta's and Roaring's specifications, with none of the product's code.</summary>
internal static class DeadRows
{
    private const string Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
    private const int IdLength = 20;
    private const int DeltaMagic = 1681511377;
    private const int CookieWithRuns = 12347;
    private const int LargestArray = 4096;

    /// <summary>The path of the file that holds the vector, or null if it is in the log.</summary>
    public static string PathOf(JsonElement vector)
    {
        if (vector.GetProperty("storageType").GetString() == "i")
        {
            return null;
        }

        var text = vector.GetProperty("pathOrInlineDv").GetString();
        var name = $"deletion_vector_{new Guid(Decode(text[^IdLength..]), bigEndian: true)}.bin";
        return text.Length == IdLength ? name : $"{text[..^IdLength]}/{name}";
    }

    /// <summary>The dead positions. A vector whose file is gone has none, so its rows show as revived.</summary>
    public static HashSet<long> Read(string table, JsonElement vector)
    {
        if (PathOf(vector) is not { } path)
        {
            return Parse(Decode(vector.GetProperty("pathOrInlineDv").GetString()));
        }

        var start = vector.GetProperty("offset").GetInt32() + sizeof(int);
        return DeletedFiles.Find(table, path) is { } file ? Parse(File.ReadAllBytes(file)[start..]) : [];
    }

    private static byte[] Decode(string text)
    {
        var bytes = new byte[text.Length / 5 * 4];
        foreach (var (index, digits) in text.Chunk(5).Index())
        {
            var word = digits.Aggregate(0u, (sum, digit) => (sum * 85) + (uint)Z85.IndexOf(digit));
            BinaryPrimitives.WriteUInt32BigEndian(bytes.AsSpan(4 * index), word);
        }

        return bytes;
    }

    // The tests' files have under 65,536 rows, so a vector is one bitmap with one container.
    private static HashSet<long> Parse(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        Assert.Equal((DeltaMagic, 1L, 0), (reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt32()));
        var mayHaveRuns = (ushort)reader.ReadInt32() == CookieWithRuns;
        var runsOrContainers = mayHaveRuns ? reader.ReadByte() : reader.ReadInt32();
        Assert.Equal(0, reader.ReadUInt16());
        var count = reader.ReadUInt16() + 1;
        if (mayHaveRuns && runsOrContainers == 1)
        {
            var runs = Enumerable.Range(0, reader.ReadUInt16());
            return [.. runs.SelectMany(_ => Enumerable.Range(reader.ReadUInt16(), reader.ReadUInt16() + 1))];
        }

        // Only a bitmap with no runs states where its containers start.
        reader.ReadBytes(mayHaveRuns ? 0 : sizeof(int));
        Assert.InRange(count, 1, LargestArray);
        return [.. Enumerable.Range(0, count).Select(_ => reader.ReadUInt16())];
    }
}
