import { type Command, Help, type Option } from 'commander';

const HEADING = 'For a first run:';

/** Opens a long help with the few flags that a first run needs, in the order given, and then with its examples. */
export function leadHelpWith(command: Command, flags: readonly string[], examples: string): Command {
  const leading = flags.map((flag) => command.options.find(({ long }) => long === flag)!.helpGroup(HEADING));
  class FirstRunHelp extends Help {
    override groupItems<T extends Command | Option>(
      all: T[],
      visible: T[],
      groupOf: (item: T) => string,
    ): Map<string, T[]> {
      const groups = super.groupItems(all, visible, groupOf);
      return groups.delete(HEADING) ? new Map([[HEADING, leading as T[]], ...groups]) : groups;
    }

    override formatItemList(heading: string, items: string[], helper: Help): string[] {
      const lines = super.formatItemList(heading, items, helper);
      return heading === HEADING ? [...lines, examples.trim(), '', 'Every other flag follows, by topic.', ''] : lines;
    }
  }
  command.createHelp = () => new FirstRunHelp();
  return command;
}
