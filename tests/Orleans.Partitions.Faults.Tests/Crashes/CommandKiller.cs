namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>Runs the real command on one table, sends it SIGKILL as it writes, and keeps a journal.</summary>
/// <param name="table">The table's folder. Nothing else may change in the folder above it.</param>
/// <param name="seed">Decides the moments of the kills.</param>
internal sealed class CommandKiller(string table, int seed)
{
    private const int Killed = 128 + 9;

    private readonly Random _random = new(seed);
    private readonly List<string> _journal = [];

    public int Kills { get; private set; }

    public int Commands => _journal.Count;

    /// <summary>
    /// The moment of a kill is a count of changes to the folder. If it were a time, most kills would find a process
    /// that is still starting.
    /// </summary>
    public int Moment(int latest) => 1 + _random.Next(_random.Next(latest) + 1);

    /// <summary>What the command printed, or null if it was killed first.</summary>
    public async Task<string> RunAsync(int? moment, string[] arguments)
    {
        // Deleting the lock files lets both processes commit and do upkeep at once, so only the log's put-if-absent
        // keeps them apart.
        var breaksLock = _random.Next(2) == 0;
        var changes = 0;
        var due = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var watcher = new FileSystemWatcher(Path.GetDirectoryName(table))
        {
            IncludeSubdirectories = true,
            NotifyFilter = NotifyFilters.FileName | NotifyFilters.Size,
        };
        FileSystemEventHandler count = (_, change) =>
        {
            if (!IsLock(change.Name) && ++changes >= moment)
            {
                due.TrySetResult();
            }
        };
        watcher.Created += count;
        watcher.Changed += count;
        watcher.Deleted += count;
        watcher.EnableRaisingEvents = true;

        using var process = new ChildProcess(Tool.Path, arguments);
        var exit = Task.Run(process.WaitForExit);
        var endedOrDue = Task.WhenAny(exit, due.Task);
        var locks = Path.Combine(table, "_partitions");
        while (await Task.WhenAny(endedOrDue, Pause.ForAsync(20)) != endedOrDue)
        {
            if (breaksLock && Directory.Exists(locks))
            {
                Array.ForEach([.. Directory.GetFiles(locks).Where(IsLock)], File.Delete);
            }
        }

        process.Kill();
        var code = await exit;
        lock (_journal)
        {
            Kills += code == Killed ? 1 : 0;
            _journal.Add($"exit {code} at change {changes}: {string.Join(' ', arguments)}");
        }

        Assert.True(code is 0 or Killed, Report(process.Errors));
        return code == 0 ? process.Output : null;
    }

    public string Report(string what) => $"Seed {seed}: {what}\n{string.Join('\n', _journal.ToArray())}";

    private static bool IsLock(string path) => Path.GetExtension(path) is ".lock" or ".next";
}
