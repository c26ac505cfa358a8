using System.Runtime.InteropServices;
using System.Text;

namespace Orleans.Partitions.Formats.Tests.Text;

public sealed class BinaryInputTests : TextTest
{
    private static readonly string?[] Encodings = [null, "latin1", "windows-1251", "utf-8", "utf-16", "shift_jis"];

    private static readonly Dictionary<string, byte[]> Files = new()
    {
        ["noise"] = Noise(5000),
        ["short noise"] = Noise(200),
        ["zeros"] = new byte[4096],
        ["small integers"] = [.. MemoryMarshal.AsBytes<int>([.. Enumerable.Range(0, 2000).Select(n => n % 100)])],
        ["doubles"] = [.. MemoryMarshal.AsBytes<double>([.. Enumerable.Range(0, 2000).Select(n => Math.Sin(n))])],
        ["noise after a byte-order mark"] = [0xFF, 0xFE, .. Noise(5000)],
        ["noise after a long line"] = [.. Encoding.ASCII.GetBytes(new string('=', 20_000)), .. Noise(50_000)],
        ["noise after many lines"] = [.. Encoding.ASCII.GetBytes(Repeat(20_000, _ => "HEADER")), .. Noise(50_000)],
    };

    public static TheoryData<string> FileNames => [.. Files.Keys];

    [Theory]
    [MemberData(nameof(FileNames))]
    public async Task BinaryData_IsRefused_InAnyFormatAndEncoding(string name)
    {
        var path = Save(Files[name], "dat");
        foreach (var format in new[] { FileFormat.Csv, FileFormat.JsonLines, FileFormat.Text })
        {
            foreach (var encoding in Encodings)
            {
                var options = With(new() { Encoding = encoding }) with
                {
                    Format = format,
                    RejectTo = Folder["bad.csv"],
                };

                var refusal = await RefusalAsync(() => LoadAsync(Open(path, options)));

                Assert.Contains("binary data", refusal);
                Assert.DoesNotContain("--encoding", refusal);
            }
        }
    }

    [Theory]
    [InlineData("id,s\n1,a\0b\n", ',')]
    [InlineData("id\u0001s\n1\u0001a\n", '\u0001')]
    [InlineData("id\u0014s\n1\u0014a\n2\u0014b\n3\u0014c\n4\u0014d\n", '\u0014')]
    [InlineData("id,s\n1,\u001b[1mbold\u001b[0m\n", ',')]
    public async Task TextWithControlCharacters_IsStillText(string text, char delimiter) =>
        Assert.Equal("id:long s:string", (await CsvAsync(text, With(new() { Delimiter = delimiter }))).Columns);

    [Fact]
    public async Task Utf16ThatNothingMarks_IsRefusedWithItsEncoding()
    {
        var path = Save(Encoding.Unicode.GetBytes("都市,id\n東京,1\n大阪,2\n"));

        var refusal = await RefusalAsync(() => LoadAsync(Open(path)));

        Assert.Equal("東京|1; 大阪|2", (await LoadAsync(Open(path, Advice.Follow(refusal, "--encoding")))).Text);
    }

    private static byte[] Noise(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return bytes;
    }
}
