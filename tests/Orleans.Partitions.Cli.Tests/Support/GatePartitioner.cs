using Apache.Arrow;

namespace Orleans.Partitions.Cli.Tests.Support;

/// <summary>
/// A plugin that holds a load in the middle: a row whose <c>gate</c> names a file waits until that file exists.
/// </summary>
[Partitioner("gate")]
public sealed class GatePartitioner : IPartitioner
{
    public const string Waiting = "waiting at the gate";

    public static string[] Flags => ["--by", "custom:gate", "--plugin", typeof(GatePartitioner).Assembly.Location];

    public IReadOnlyList<string> Columns => ["gate"];

    public int Count => 1;

    public string Identity => "gate";

    public void Partition(RecordBatch keys, Span<int> partitions)
    {
        partitions.Clear();
        if (((StringArray)keys.Column(0)).GetString(keys.Length - 1) is { } gate and not "open")
        {
            Console.Error.WriteLine(Waiting);
            SpinWait.SpinUntil(() => File.Exists(gate));
        }
    }
}
