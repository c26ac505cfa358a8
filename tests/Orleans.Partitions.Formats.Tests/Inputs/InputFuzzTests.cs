using System.Text;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Formats.Inputs;
using Orleans.Partitions.Formats.Tests.Ipc;

namespace Orleans.Partitions.Formats.Tests.Inputs;

/// <summary>
/// Damaged input gives rows or one of our errors, and nothing else. PARTITIONS_FUZZ_ROUNDS asks for a longer run.
/// </summary>
public sealed class InputFuzzTests : IDisposable
{
    private static readonly string RoundsSetting = Environment.GetEnvironmentVariable("PARTITIONS_FUZZ_ROUNDS");
    private static readonly int Rounds = int.TryParse(RoundsSetting, out var rounds) ? rounds : 300;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("parquet")]
    [InlineData("arrow")]
    [InlineData("arrows")]
    public async Task DamagedFile_GivesRowsOrACleanError(string format)
    {
        var original = format switch
        {
            "arrow" => ArrowInputTests.Sample(asFile: true, CompressionCodecType.Zstd),
            "arrows" => ArrowInputTests.Sample(asFile: false, null),
            _ => ParquetSample(),
        };
        var refused = 0;

        foreach (var bytes in Mutations(original))
        {
            var path = _folder.Write($"rows.{format}", bytes);
            var error = await Record.ExceptionAsync(() =>
                OutputFiles.WriteAsync(InputFiles.Open(path), Stream.Null, new() { Format = FileFormat.Parquet })
            );
            File.Delete(path);
            Assert.True(error is null or InvalidInputException, $"{error}\n{Convert.ToBase64String(bytes)}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, Rounds / 10, Rounds - 1);
    }

    [Fact]
    public void DamagedSchemaOrGlob_GivesAResultOrACleanError()
    {
        _folder.Write("in/a1.csv", "id\n");
        foreach (var text in Mutations("a:map<string,array<struct<b:decimal(9,2),c:long>>>,d e:date"))
        {
            Assert.True(Record.Exception(() => DeclaredTypes.Parse(text)) is null or InvalidOptionException, text);
        }

        foreach (var text in Mutations("[a-c][!x]?*.c[s]v"))
        {
            Assert.True(
                Record.Exception(() => PathExpansion.Expand(_folder["in/" + text])) is null or PartitionsException,
                text
            );
        }
    }

    [Fact]
    public void AnyKey_ComesBackFromItsFolderName()
    {
        foreach (var text in Mutations(".a/b%2F%C3%A9=c").Where(text => text.Length > 0))
        {
            var folder = HiveNames.Folder(text, text);
            Assert.Equal((text, text), HiveNames.Parse(folder));
            Assert.False(HiveNames.IsHidden(folder) || folder.AsSpan().ContainsAny('/', '\\', '\0'), folder);
        }
    }

    private byte[] ParquetSample()
    {
        const string Rows = """
            SELECT range id, 'k' || range % 3 k, [range, NULL] l, MAP {'a': 1.5} m, TIMESTAMP_NS '2020-01-01' t
            FROM range(20)
            """;
        return File.ReadAllBytes(_folder.Copy("seed", Rows, "FORMAT parquet, COMPRESSION uncompressed"));
    }

    private static IEnumerable<string> Mutations(string original) =>
        Mutations(Encoding.Latin1.GetBytes(original)).Select(Encoding.Latin1.GetString);

    /// <summary>Copies with up to three bytes changed, of which one in ten is also cut short.</summary>
    private static IEnumerable<byte[]> Mutations(byte[] original)
    {
        var random = new Random(7);
        for (var round = 0; round < Rounds; round++)
        {
            var bytes = original.ToArray();
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(bytes.Length);
                bytes[at] = (byte)(
                    random.Next(4) switch
                    {
                        0 => random.Next(256),
                        1 => bytes[at] ^ 1 << random.Next(8),
                        2 => 0xFF,
                        _ => bytes[random.Next(bytes.Length)],
                    }
                );
            }

            yield return random.Next(10) == 0 ? bytes[..random.Next(bytes.Length)] : bytes;
        }
    }
}
